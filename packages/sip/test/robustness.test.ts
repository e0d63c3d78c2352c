import * as sip from '@reims/sip';
import fc from 'fast-check';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { seeded } from '../../../test/support/seeded.ts';
import { Framer } from '../src/transport/framer.ts';
import { requestText } from './support/messages.ts';
import { recordingFlow, socketlessStack } from './support/socketless.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const PIECES = [
  ...' \t\r\n"\\<>,;:=@?%[]/0a\0\xa0\xff',
  '\r\n',
  '\r\n ',
  'sip:',
  'tel:',
  '::',
  '%23',
  ';tag=',
  ';lr',
  '9999999999',
];
const noise = fc.array(fc.constantFrom(...PIECES), { maxLength: 8 }).map((pieces) => pieces.join(''));
const edits = fc.array(fc.tuple(fc.nat(1000), fc.nat(6), noise), { maxLength: 3 });
const edited = (text, list) =>
  list.reduce(
    (now, [at, cut, piece]) => now.slice(0, at % (now.length + 1)) + piece + now.slice((at % (now.length + 1)) + cut),
    text,
  );

const PARSERS = [
  [sip.parseUri, 'sip:a:b@[::1]:5060;lr;x=1?h=2'],
  [sip.parseUri, 'tel:1-2;ext=3'],
  [(text) => sip.sameUri(text, `${text};x`), 'sip:a@h;y=%41?b=1&c=2'],
  [sip.parseNameAddr, '"a" <sip:b@h>;tag=1'],
  [sip.parseVia, 'SIP/2.0/UDP h:1;branch=z9hG4bK1'],
  [sip.parseDigest, 'Digest a="b", c=d'],
  [sip.splitList, '"a" <b>, c'],
  [(text) => sip.validateRequest(sip.parseMessage(text)), requestText(['Route: <sip:p;lr>', 'm: <sip:h>', 'l: 0'])],
  [(text) => new Framer(1e7, { message() {}, ping() {}, pong() {} }).push(text), requestText(['l: 0'])],
];

function survives(parse, text) {
  try {
    parse(text);
  } catch (error) {
    if (!(error instanceof sip.SipSyntaxError)) throw error;
  }
}

test.each(PARSERS)('parser %# throws nothing but SipSyntaxError', (parse, sample) => {
  fc.assert(
    fc.property(edits, (list) => survives(parse, edited(sample, list))),
    seeded(3261, 3000),
  );
});

// At four times the size limit, one input of quadratic cost would outlast the test's time limit.
test.each(PARSERS)('parser %# gets through a long run of any one piece', (parse, sample) => {
  const property = fc.property(fc.nat(sample.length), fc.constantFrom(...PIECES), (at, piece) =>
    survives(parse, sample.slice(0, at) + piece.repeat(2 ** 18 / piece.length) + sample.slice(at)),
  );
  fc.assert(property, seeded(4475, 60));
});

test('headers that trickle in octet by octet are not read again for each', () => {
  const messages = [];
  const framer = new Framer(1e7, { message: (text) => messages.push(text.length) });
  const text = `A${'\r\na'.repeat(2 ** 17)}\r\n\r\n`;
  for (const octet of text) framer.push(octet);
  expect(messages).toEqual([text.length]);
});

test.each([false, true])(
  'a damaged call raises no error in a proxy and leaves nothing behind (trusted: %s)',
  async (trusted) => {
    const invite = requestText(['Route: <sip:own;lr>, <sip:next;lr>', 'Max-Forwards: 9']).replaceAll(
      'MESSAGE',
      'INVITE',
    );
    let forwarded = 0;
    const property = fc.asyncProperty(
      edits,
      edits,
      fc.constantFrom(180, 200, 486),
      fc.boolean(),
      async (ours, theirs, status, cancel) => {
        const [caller, callee, errors] = [recordingFlow(), recordingFlow('udp', '192.0.2.2'), []];
        const request = (transaction) => {
          const context = sip.ProxyContext.open(stack, transaction);
          sip.takeOwnRoutes(transaction.request, ({ host }) => host === 'own');
          return context?.forward(undefined, { flow: callee });
        };
        const { stack, receive } = socketlessStack({
          handler: { request },
          isTrusted: () => trusted,
          onError: (error) => errors.push(error),
        });
        const text = edited(invite, ours);
        receive(text, caller);
        if (callee.octets.length > 0) {
          forwarded++;
          receive(edited(callee.sent[0].response(status).set('CSeq', '1 INVITE').toString(), theirs), callee);
        }
        if (cancel) receive(text.replaceAll('INVITE', 'CANCEL'), caller);
        await vi.advanceTimersByTimeAsync(300_000);
        expect([errors, stack.transactionCount, vi.getTimerCount()]).toEqual([[], 0, 0]);
      },
    );
    await fc.assert(property, seeded(6026, 1000));
    expect(forwarded).toBeGreaterThan(200);
  },
);
