import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pcapngOf, timelineOf } from '@reims/scenarios';
import { expect, test } from 'vitest';
import { tempDir } from '../support/clean-up.ts';
import { must, run } from '../support/command.ts';
import { sharedCore } from '../support/core.ts';
import { secureSocket, tlsEndpoint, uaOverTls } from '../support/tls.ts';
import { faultyPackets, fieldsOf } from '../support/tshark.ts';

const core = sharedCore();

test('openssl verifies the self-signed certificate on TLS 1.2 and 1.3, and is refused on 1.1', async () => {
  await secureSocket(core.config);
  const { host, port } = tlsEndpoint(core.config);
  const client = ['openssl', 's_client', '-connect', `${host}:${port}`];
  const checks = ['-CAfile', join(core.stateDir, 'tls/pcscf1.crt'), '-verify_hostname', core.domain];
  for (const version of ['-tls1_2', '-tls1_3'])
    expect(await must([...client, ...checks, '-verify_return_error', version])).toContain('Verification: OK');
  expect((await run([...client, '-tls1_1', '-cipher', 'DEFAULT@SECLEVEL=0'])).stderr).toContain(
    'alert protocol version',
  );
});

test('tshark decodes what a trace holds of TLS as SIP', async () => {
  await (await uaOverTls(core.config, await core.account())).register();
  const records = core.wire.records().filter(({ transport }) => transport === 'tls');
  const file = join(tempDir(), 'trace.pcapng');
  writeFileSync(file, pcapngOf(timelineOf({ nodes: core.config.nodes, records })));
  expect(await faultyPackets(file)).toEqual([]);
  const rows = await fieldsOf(file, 'sip && frame.comment contains "TLS"', ['sip.Method', 'sip.Status-Code']);
  expect(rows.map((row) => row.join(''))).toEqual(['REGISTER', '401', 'REGISTER', '200']);
});
