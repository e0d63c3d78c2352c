import { expect, test } from 'vitest';
import { connectPeer, linkTo } from '../../packages/hss/test/harness.ts';
import { afterTest } from '../support/clean-up.ts';
import { Core } from '../support/core.ts';
import { dissect } from '../support/dissect-diameter.ts';

const FIELDS = ['cmd.code', 'applicationId', 'flags.request', 'flags.error', 'Result-Code'];
const REDIRECT = ['Redirect-Host', 'Redirect-Host-Usage', 'Redirect-Max-Cache-Time'];

test('tshark reads the Reset, the name check and the redirect, and has no remark on any', async () => {
  const core = await new Core().prepare({
    nodes: { hss2: { role: 'hss', host: 42 }, slf1: { role: 'slf', host: 45 } },
    diameter: { peerWaitMs: 1 },
  });
  for (const name of ['hss1', 'slf1']) await core.start(name);
  const wire: Buffer[] = [];
  async function play(name: string) {
    const record = ({ bytes }) => bytes.readUIntBE(5, 3) >= 300 && wire.push(Buffer.from(bytes));
    const peer = await connectPeer(
      core.config,
      name,
      record,
      ['slf1', 'hss1'].map((each) => linkTo(core.config, each)),
    );
    afterTest(() => peer.node.stop());
    return peer;
  }
  const [scscf, as] = [await play('scscf1'), await play('as1')];
  for (const client of [scscf.cx, as.sh]) client.onReset(() => {});
  const { impu, impi } = await core.account();
  await core.subscribers.reset();
  await scscf.cx.locationInfo({ impu });
  await as.sh.pull({ impu, reference: 'IMSUserState' });

  const packets = dissect(wire, [...FIELDS, ...REDIRECT, 'User-Name', 'Associated-Identities']);
  expect(packets.filter((packet) => packet['_ws.malformed'] || packet['_ws.expert.message'])).toEqual([]);
  const holds = (fields: object) => expect(packets).toContainEqual(expect.objectContaining(fields));
  for (const applicationId of ['16777216', '16777217']) {
    holds({ applicationId, 'cmd.code': '322', 'flags.request': '1' });
    holds({ applicationId, 'cmd.code': '322', 'Result-Code': '2001' });
    holds({
      applicationId,
      'flags.error': '1',
      'Result-Code': '3006',
      'Redirect-Host': `aaa://hss1.${core.domain}:3868,aaa://hss2.${core.domain}:3868`,
      'Redirect-Host-Usage': '3',
      'Redirect-Max-Cache-Time': '60',
    });
  }
  holds({ 'cmd.code': '305', 'Associated-Identities': expect.any(String), 'User-Name': `${impi},${impi}` });
});
