import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readStun, stunRequest, stunSuccess } from '@reims/sip';
import { expect, test } from 'vitest';
import { sipEndpoint, uaAddress } from '../support/accounts.ts';
import { afterTest } from '../support/clean-up.ts';
import { startCore } from '../support/core.ts';
import { ONE_SCSCF } from '../support/handset.ts';

test.each([
  [true, true, 7],
  [true, false, undefined],
  [false, true, undefined],
])('with keep-alives %s at the P-CSCF and %s at the UE, the interval is %s', async (accepted, offered, keep) => {
  const core = await startCore({ restoration: { keepAlive: accepted }, pcscf: { keepAliveS: 7 }, nodes: ONE_SCSCF });
  await core.user({ keepAlive: offered });
  const ok = core.wire.sip().find(({ to, message }) => to === uaAddress(core.config) && message.status === 200);
  expect(ok.message.via.params.get('keep') || undefined).toBe(keep?.toString());
});

test('a Binding request from a flow with no registration gets an error, so a restart shows', async () => {
  const core = await startCore({ nodes: ONE_SCSCF });
  const socket = createSocket('udp4').bind(0, uaAddress(core.config));
  afterTest(() => socket.close());
  const { address, port } = sipEndpoint(core.config, 'pcscf1');
  const request = stunRequest();
  socket.send(request, port, address);
  const [answer] = await once(socket, 'message');
  expect(readStun(answer)).toMatchObject({ type: 'error', transaction: readStun(request).transaction });
});

test.each([
  ['192.0.2.1', '002000080001a147e112a643'],
  ['2001:db8:1234:5678:11:2233:4455:6677', '002000140002a1470113a9faa5d3f179bc25f4b5bed2b9d9'],
  ['::ffff:192.0.2.1', '002000140002a1472112a442b7e7a701bc3429793a87ddaf'],
])('the mapped address %s is masked as in RFC 5769', (address, attribute) => {
  const request = Buffer.from('000100002112a442b7e7a701bc34d686fa87dfae', 'hex');
  expect(stunSuccess(request, { address, port: 32853 }).toString('hex', 20)).toBe(attribute);
});
