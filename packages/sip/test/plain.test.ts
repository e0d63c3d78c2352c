import * as sip from '@reims/sip';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seeded } from '../../../test/support/seeded.ts';
import { branchOf } from '../src/transaction/matching.ts';
import { requestText } from './support/messages.ts';

const PIECES = [...' "\\<>,;:=@?%[]/0A', '', '', ':0', ':65535', ':65536', ';tag=x', ';TAG=y', ';branch=z', ';rport'];

/** A usual value with up to two small changes, which keeps many on each side of what the patterns take. */
const near = (...values) =>
  fc
    .tuple(
      fc.constantFrom(...values),
      fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom(...PIECES)), { maxLength: 2 }),
    )
    .map(([value, changes]) =>
      changes.reduce((text, [where, cut, piece]) => {
        const at = where % (text.length + 1);
        return text.slice(0, at) + piece + text.slice(at + cut);
      }, value),
    );

const uris = near('sip:+1555@a.example:5060;lr;transport=tcp', 'sip:h;lr', 'tel:+1555');
const addresses = near('"A B" <sip:a@h:64999>;tag=1', 'A <sip:a@h>', '<sip:p;lr>, <tel:+1>;q=1', '<sip:h>');
const vias = near('SIP/2.0/UDP 192.0.2.1:5060;branch=z9hG4bK1;rport', 'SIP/2.0/TCP h;branch=1, SIP/2.0/UDP g');

function outcome(read) {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof sip.SipSyntaxError)) throw error;
    return `refused: ${error.message}`;
  }
}

const withHeader = (name, value) => sip.parseMessage(requestText()).set(name, value);
const validating = (name) => [
  (value) => sip.validateHeaders(withHeader(name, value)),
  (value) => sip.validateAnyHeaders(withHeader(name, value)),
];

test.each([
  ['a URI', uris, sip.parseUri, sip.parseAnyUri],
  ['a Via', vias, sip.parseVia, sip.parseAnyVia],
  ['a tag', addresses, sip.tagOf, (text) => sip.parseNameAddr(text).params.get('tag')],
  ['the URI of an address', addresses, sip.uriOf, (text) => sip.parseNameAddr(text).uri],
  ['the validity of From', addresses, ...validating('From')],
  ['the validity of Route', addresses, ...validating('Route')],
  ['the validity of Via', vias, ...validating('Via')],
])('the short cut reads %s as the full parser does', (_, texts, short, full) => {
  fc.assert(
    fc.property(texts, (text) => void expect(outcome(() => short(text))).toEqual(outcome(() => full(text)))),
    seeded(1, 1000),
  );
});

test('the short cut finds the branch that the full parser finds', () => {
  const agree = (text) => {
    const message = withHeader('Via', text);
    const full = outcome(() => message.via);
    if (typeof full === 'object') expect(branchOf(message)).toBe(full.params.get('branch') ?? '');
  };
  fc.assert(fc.property(vias, agree), seeded(1, 1000));
});
