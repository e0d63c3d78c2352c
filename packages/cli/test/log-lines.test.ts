import { expect, test } from 'vitest';
import { jsonLine, readableLine } from '../src/log-lines.ts';

const time = new Date(2030, 0, 1, 9, 8, 7, 6).getTime();
const line = (fields: object) => JSON.stringify({ level: 40, time, node: 'scscf1', ...fields });
const HOSTILE = 'a\x1b[2J\x9b31m\r\n\u202eb';

test('a record shows its time, level, message and fields', () => {
  expect(readableLine(line({ peer: 'hss1', cause: 'no answer', ms: 3, msg: 'peer is down' }))).toBe(
    '09:08:07.006 warn  peer is down  peer=hss1 cause="no answer" ms=3',
  );
});

test('the stack of an error follows on lines of its own', () => {
  expect(readableLine(line({ err: { stack: 'Error: no\n  at x' }, msg: 'failed' })).split('\n')).toEqual([
    '09:08:07.006 warn  failed',
    '    Error: no',
    '      at x',
  ]);
});

test.each(['Segmentation fault', '{"cut', '{"level":"info"}', '[1]'])('the line %s is shown as it is', (text) => {
  expect(readableLine(text)).toBe(text);
});

test.each([line({ msg: HOSTILE, uri: HOSTILE, [HOSTILE]: [HOSTILE], bare: '\x1b' }), HOSTILE])(
  'no control character reaches the terminal (%#)',
  (text) => expect(readableLine(text) + jsonLine(text, 'n')).not.toMatch(/[\p{Cc}\u202e]/u),
);

test('as JSON a record keeps its values, and any other line becomes one', () => {
  const record = line({ msg: `${HOSTILE}é😀` });
  expect(JSON.parse(jsonLine(record, 'scscf1'))).toEqual(JSON.parse(record));
  expect(JSON.parse(jsonLine(HOSTILE, 'own'))).toEqual({ node: 'own', msg: HOSTILE });
});
