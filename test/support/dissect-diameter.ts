import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** For each message, those of the Diameter fields that tshark finds in it, and any remark that it has. */
export function dissect(messages, fields) {
  const directory = mkdtempSync(join(tmpdir(), 'reims-tshark-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const file = join(directory, 'diameter.pcapng');
  const input = messages.map((bytes) => `000000 ${bytes.toString('hex').replace(/../g, '$& ')}\n`).join('');
  execFileSync('text2pcap', ['-q', '-T', '40000,3868', '-', file], { input, stdio: 'pipe' });
  const wanted = [...fields.map((field) => `diameter.${field}`), '_ws.expert.message', '_ws.malformed'];
  const args = ['-r', file, '-T', 'json', ...wanted.flatMap((field) => ['-e', field])];
  const packets = JSON.parse(execFileSync('tshark', args, { env: { ...process.env, TZ: 'UTC' }, stdio: 'pipe' }));
  return packets.map(({ _source }) =>
    Object.fromEntries(
      Object.entries(_source.layers).map(([field, values]) => [field.replace('diameter.', ''), values.join()]),
    ),
  );
}
