import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seeded } from '../../../test/support/seeded.ts';
import { formatFlowDescription, mediaComponents, parseFlowDescription } from '../src/index.ts';

const sdp = (address, ...lines) => ['v=0', 's=-', `c=IN IP4 ${address}`, ...lines, ''].join('\r\n');
const components = (ue, remote) => mediaComponents({ ue: sdp('10.0.0.1', ...ue), remote: sdp('10.0.0.2', ...remote) });
const AUDIO = 'm=audio 4000 RTP/AVP 0';

test.each([
  ['permit in 17 from 10.0.0.1 5062 to 10.0.0.2 5060', 'UPLINK', { address: '10.0.0.1', port: 5062 }],
  ['permit out ip from any to 2001:db8::/64', 'DOWNLINK', { address: '2001:db8::/64' }],
])('"%s" is read and written again', (text, direction, ue) => {
  expect(parseFlowDescription(text)).toMatchObject({ direction, ue });
  expect(formatFlowDescription(parseFlowDescription(text))).toBe(text);
});

test.each([
  '',
  'deny in 17 from any to any',
  'permit in 256 from any to any',
  'permit in 17 from any 1-9 to any',
  'permit in 17 from any 65536 to any',
  'permit in 17 from !10.0.0.1 to any',
  'permit in 17 from 10.0.0.1/33 to any',
  'permit in 17 from any to any established',
])('"%s" is no flow description', (text) => expect(parseFlowDescription(text)).toBeUndefined());

test('each side says where it receives, and how much', () => {
  const remote = ['m=audio 5000 RTP/AVP 0', 'c=IN IP4 10.0.0.3', 'b=AS:80', 'a=rtcp:5555'];
  const [audio] = components([AUDIO, 'b=AS:41', 'b=RR:1500'], remote);
  expect(audio).toMatchObject({
    number: 1,
    type: 'AUDIO',
    maxUplink: 80_000,
    maxDownlink: 41_000,
    rtcpReceivers: 1500,
  });
  expect(audio.flows.flatMap(({ descriptions }) => descriptions)).toEqual([
    'permit in 17 from 10.0.0.1 to 10.0.0.3 5000',
    'permit out 17 from 10.0.0.3 to 10.0.0.1 4000',
    'permit in 17 from 10.0.0.1 to 10.0.0.3 5555',
    'permit out 17 from 10.0.0.3 to 10.0.0.1 4001',
  ]);
});

test.each([
  ['sendrecv', 'sendrecv', 'ENABLED'],
  ['sendonly', 'recvonly', 'ENABLED-UPLINK'],
  ['sendrecv', 'sendonly', 'ENABLED-DOWNLINK'],
  ['sendrecv', 'inactive', 'DISABLED'],
])('%s at the UE and %s at the far end is %s', (ue, remote, status) => {
  expect(components([AUDIO, `a=${ue}`], [`a=${remote}`, AUDIO])).toMatchObject([{ status }]);
});

test('a line that is refused or unanswered is removed, and so is RTCP once it shares the port', () => {
  const [audio, ...others] = components(
    [AUDIO, 'a=rtcp-mux', AUDIO, AUDIO],
    [AUDIO, 'a=rtcp-mux', 'm=audio 0 RTP/AVP 0'],
  );
  expect([audio.flows[1], ...others].map(({ status }) => status)).toEqual(['REMOVED', 'REMOVED', 'REMOVED']);
});

test('whatever the SDP, each filter can be read and each bandwidth fits its AVP', () => {
  const prefix = fc.constantFrom('m=', 'm=audio ', 'm=audio 65535 RTP/AVP ', 'c=IN IP4 ', 'b=AS:', 'a=rtcp:', 'a=');
  const rest = fc.oneof(fc.string(), fc.constantFrom('99999999999', '-1', '1e999', '0', '7 TCP/MSRP *'));
  const lines = fc.array(fc.tuple(prefix, rest).map((parts) => parts.join('')));
  fc.assert(
    fc.property(lines, (more) => {
      for (const { flows, maxUplink = 0 } of components([AUDIO, ...more], [AUDIO, ...more])) {
        expect(maxUplink >>> 0).toBe(maxUplink);
        for (const text of flows.flatMap(({ descriptions }) => descriptions))
          expect(parseFlowDescription(text)).toBeDefined();
      }
    }),
    seeded(29214, 100),
  );
});
