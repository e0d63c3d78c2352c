import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seeded } from '../../../test/support/seeded.ts';
import { Framer } from '../src/transport/framer.ts';
import { requestText } from './support/messages.ts';

function frames(chunks, maxBytes = 1000) {
  const seen = [];
  const sink = { message: (text) => seen.push(text), ping: () => seen.push('ping'), pong: () => seen.push('pong') };
  const framer = new Framer(maxBytes, sink);
  for (const chunk of chunks) framer.push(chunk);
  return framer.partial ? [...seen, 'partial'] : seen;
}

const MESSAGES = [requestText(['l : 6'], '\r\n\r\nab'), requestText(), requestText(['CONTENT-LENGTH:', ' 1'], 'x')];

test('a stream gives the same messages wherever it is cut', () => {
  const stream = MESSAGES.join('\r\n');
  const messagesOf = (chunks) => frames(chunks).filter((frame) => frame !== 'pong');
  expect(messagesOf([...stream])).toEqual(MESSAGES);
  const property = fc.property(fc.array(fc.nat(stream.length), { size: 'medium' }), (cuts) => {
    const ends = [...cuts.sort((a, b) => a - b), stream.length];
    expect(messagesOf(ends.map((end, at) => stream.slice(ends[at - 1] ?? 0, end)))).toEqual(MESSAGES);
  });
  fc.assert(property, seeded(3261, 500));
});

test('a double CRLF is a ping, and a single one a pong', () => {
  expect(frames(['\r\n\r\n', MESSAGES[1], '\r\n'])).toEqual(['ping', MESSAGES[1], 'pong']);
});

test('a message of just the largest size passes, and one octet more does not', () => {
  const [message] = MESSAGES;
  expect(frames([message], message.length)).toEqual([message]);
  expect(() => frames([message], message.length - 1)).toThrow('larger than');
});

test.each([
  ['a body that is only announced', [requestText(['l: 1000'])], 'larger than 1000'],
  ['headers that never end', Array(101).fill('X: 12345\r\n'), 'larger than 1000'],
  ['a negative length', [requestText(['l: -1'])], 'malformed'],
  ['two lengths', [requestText(['l: 0', 'Content-Length: 0'])], 'repeated'],
])('%s ends the stream', (_, chunks, cause) => expect(() => frames(chunks)).toThrow(cause));
