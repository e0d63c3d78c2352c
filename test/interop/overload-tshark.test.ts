import { CX, UAR } from '@reims/ims';
import { expect, test } from 'vitest';
import { allUp, calling, place, startNode } from '../../packages/diameter/test/nodes.ts';
import { dissect } from '../support/dissect-diameter.ts';

test('tshark reads the offer of overload control, and the report in a request that is shed', async () => {
  const [icscf, hss] = [place('icscf'), place('hss')];
  const report = { sequence: 2n ** 40n, type: 'HOST_REPORT', percent: 35, validityS: 12 };
  const overloadReporter = { report, shed: () => 'TOO_BUSY' };
  const server = await startNode(hss, [icscf], { applications: [CX], overloadReporter });
  server.handle(UAR, () => ({ result: 'SUCCESS' }));
  const client = await startNode(icscf, [calling(hss)], { applications: [CX], obeysOverload: true });
  await allUp(client);
  await expect(client.request(UAR, { impi: 'a@x', impu: 'sip:a@x', visitedNetwork: 'x' })).rejects.toThrow('TOO_BUSY');

  const answer = {
    'flags.error': '1',
    'Result-Code': '3004',
    'OC-Feature-Vector': '1',
    'OC-Sequence-Number': '1099511627776',
    'OC-Report-Type': '0',
    'OC-Reduction-Percentage': '35',
    'OC-Validity-Duration': '12',
  };
  const messages = client.wire.filter(({ header }) => header.commandCode === UAR.code).map(({ bytes }) => bytes);
  expect(dissect(messages, Object.keys(answer))).toEqual([{ 'flags.error': '0', 'OC-Feature-Vector': '1' }, answer]);
});
