import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seeded } from '../../../test/support/seeded.ts';
import { endsIn, withEnds } from '../src/media/sdp.ts';

const sdp = (...lines) => `${['v=0', 'o=- 1 1 IN IP4 10.0.0.1', 's=-', ...lines].join('\r\n')}\r\n`;
const AGW = new Map([[1, { address: '192.0.2.91', port: 20_000 }]]);

test('only RTP over IPv4 is offered to the AGW, each stream by its own address and ports', () => {
  const offer = sdp(
    'c=IN IP4 10.0.0.1',
    'm=audio 4000 RTP/AVP 0',
    'm=message 9 TCP/MSRP *',
    ...['m=video 5000 RTP/SAVPF 96', 'c=IN IP4 10.0.0.2', 'a=rtcp:6000'],
    ...['m=audio 4002 RTP/AVP 0', 'c=IN IP6 ::1'],
    'm=audio 70000 RTP/AVP 0',
  );
  expect([...endsIn(offer)]).toEqual([
    [1, { address: '10.0.0.1', port: 4000 }],
    [3, { address: '10.0.0.2', port: 5000, rtcpPort: 6000 }],
  ]);
});

test('an anchored stream loses what would lead around the AGW, and keeps all else', () => {
  const around = ['a=rtcp:4001', 'a=rtcp-mux', 'a=candidate:1 1 UDP 1 10.0.0.1 4000 typ host'];
  const kept = ['a=rtcp-fb:* nack', 'a=fmtp:101 0-15'];
  const offer = sdp('c=IN IP4 10.0.0.1', 'a=ice-lite', 'm=audio 4000 RTP/AVP 0 101', ...around, ...kept);
  expect(withEnds(offer, AGW)).toBe(sdp('c=IN IP4 192.0.2.91', 'm=audio 20000 RTP/AVP 0 101', ...kept));
});

test('a stream that is not anchored keeps its address', () => {
  const offer = sdp('c=IN IP4 10.0.0.1', 'm=audio 4000 RTP/AVP 0', 'i=talk', 'm=message 9 TCP/MSRP *');
  expect(withEnds(offer, AGW)).toBe(
    sdp('c=IN IP4 10.0.0.1', 'm=audio 20000 RTP/AVP 0', 'i=talk', 'c=IN IP4 192.0.2.91', 'm=message 9 TCP/MSRP *'),
  );
});

test('whatever the lines, the first stream ends up at the AGW and the others stay where they were', () => {
  const known = [
    'm=audio 4000 RTP/AVP 0',
    'm=video 0 RTP/AVP 9',
    'c=IN IP4 10.0.0.1',
    'c=IN IP4 192.0.2.9',
    'c=',
    'i=x',
  ];
  const line = fc.oneof({ weight: 5, arbitrary: fc.constantFrom(...known, 'a=rtcp:1', 'm=') }, fc.string());
  const moves = (lines) => {
    const offer = sdp('c=IN IP4 10.0.0.3', 'm=audio 4000 RTP/AVP 0', ...lines);
    const live = (text) => [...endsIn(text)].filter(([, { port }]) => port > 0);
    expect(live(withEnds(offer, AGW))).toEqual([...AGW, ...live(offer).slice(1)]);
  };
  fc.assert(fc.property(fc.array(line), moves), seeded(29866, 1000));
});
