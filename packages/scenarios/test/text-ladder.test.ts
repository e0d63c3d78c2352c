import { expect, test } from 'vitest';
import { TextLadder, textLadderOf } from '../src/ladder/text.ts';
import { decision, kill, sip, timeline } from './samples.ts';

test('a trace is printed as arrows between lanes, with its faults and restoration steps', () => {
  const before = [
    sip('bob', 'pcscf1', 'INVITE sip:carol SIP/2.0'),
    sip('pcscf1', 'bob', 'SIP/2.0 100 Trying', { method: 'INVITE' }),
  ];
  const fault = kill('scscf1');
  const after = [
    sip('pcscf1', 'scscf1', 'INVITE sip:carol SIP/2.0'),
    decision('The user is not known here, so the profile is fetched again'),
    sip('pcscf1', 'bob', 'SIP/2.0 200 OK', { method: 'INVITE' }),
  ];
  expect(textLadderOf(timeline([...before, ...after], [fault]), { width: 70 })).toBe(`
         bob pcscf1 scscf1
  0.000   │───>│      │    INVITE
  0.002  ✕ scscf1 killed
  0.003   │    │─────✕┊    INVITE
  0.004  ◆ scscf1, TS 23.380 4.3.2: The user is not known here, so the
           profile is fetched again
  0.005   │<╌╌╌│      ┊    200 OK (INVITE)
`);
});

test('a live ladder names its lanes again only when it needs a new one', () => {
  const ladder = new TextLadder();
  const print = (from, to) => ladder.print(timeline([sip(from, to, 'BYE sip:x SIP/2.0')]).entries);
  expect(print('bob', 'pcscf1')).toContain('bob pcscf1\n');
  expect(print('pcscf1', 'bob')).not.toContain('pcscf1');
  expect(print('pcscf1', 'scscf1')).toContain('bob pcscf1 scscf1\n');
});

test('no control character from the wire reaches the terminal', () => {
  const evil = '\x1b[2J\x07\x9b\r\u202e';
  const records = [sip('pcscf1', 'bob', `SIP/2.0 480 A${evil}`, { body: `B${evil}B` }), decision(`C${evil}`)];
  const text = textLadderOf(timeline(records), { whole: true });
  expect(text).toMatch(/A�\[2J.*B�\[2J.*C�\[2J/s);
  expect(text.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
});
