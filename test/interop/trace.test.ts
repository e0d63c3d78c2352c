import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SAR } from '@reims/ims';
import { pcapngOf } from '@reims/scenarios';
import { expect, test } from 'vitest';
import { decision, exchange, kill, sarOf, sip, timeline } from '../../packages/scenarios/test/samples.ts';
import { tempDir } from '../support/clean-up.ts';
import { faultyPackets, fieldsOf } from '../support/tshark.ts';

function written(...args: Parameters<typeof timeline>) {
  const file = join(tempDir(), 'trace.pcapng');
  writeFileSync(file, pcapngOf(timeline(...args)));
  return file;
}

const message = (from, to, transport, length) =>
  sip(from, to, 'MESSAGE sip:carol@ims.example SIP/2.0', {
    transport,
    headers: { 'Content-Type': 'text/plain' },
    body: 'x'.repeat(length),
  });

test('tshark decodes both transports and both families, odd and large messages too, with right checksums', async () => {
  const file = written([
    message('bob', 'pcscf1', 'udp', 1),
    message('bob', 'pcscf1', 'udp', 60_000),
    message('scscf6', 'hss6', 'udp', 2),
    message('bob', 'pcscf1', 'tcp', 200_001),
    message('pcscf1', 'bob', 'tcp', 3),
    message('bob', 'pcscf1', 'tcp', 4),
    ...exchange(SAR, sarOf('REGISTRATION'), { result: 'SUCCESS' }),
    ...exchange(SAR, sarOf('NO_ASSIGNMENT'), { result: 'SUCCESS', userData: `<a>${'x'.repeat(70_000)}</a>` }, [
      'scscf6',
      'hss6',
    ]),
  ]);
  expect(await faultyPackets(file)).toEqual([]);
  expect((await fieldsOf(file, 'sip', ['sip.Content-Length'])).flat()).toEqual(['1', '60000', '2', '200001', '3', '4']);
  expect(
    await fieldsOf(file, 'diameter', ['_ws.col.Source', 'diameter.Server-Assignment-Type', 'diameter.Result-Code']),
  ).toEqual([
    ['127.0.10.31', '1', ''],
    ['127.0.10.41', '', '2001'],
    ['2001:db8::31', '0', ''],
    ['2001:db8::41', '', '2001'],
  ]);
});

test('tshark shows the names of nodes, the times of messages, and faults and decisions as comments', async () => {
  const first = message('bob', 'pcscf1', 'udp', 1);
  const fault = kill('scscf1');
  const file = written([first, decision('Restored ✓'), message('scscf6', 'hss6', 'udp', 1), decision('Done')], [fault]);
  const rows = await fieldsOf(
    file,
    'sip',
    ['_ws.col.Source', '_ws.col.Destination', 'frame.comment', 'frame.time_epoch'],
    ['-N', 'n'],
  );
  expect(rows.map((row) => row.slice(0, 3))).toEqual([
    ['bob', 'pcscf1', ''],
    ['scscf6', 'hss6', 'scscf1 killed|scscf1, TS 23.380 4.3.2: Restored ✓|Afterwards: scscf1, TS 23.380 4.3.2: Done'],
  ]);
  expect(Number(rows[0][3]) * 1000).toBeCloseTo(first.time, 2);
});
