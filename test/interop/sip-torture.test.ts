import { readdirSync, readFileSync } from 'node:fs';
import { ProxyContext, parseMessage, parseNameAddr, sameUri, validateHeaders } from '@reims/sip';
import { expect, test } from 'vitest';
import { Framer } from '../../packages/sip/src/transport/framer.ts';
import { recordingFlow, socketlessStack } from '../../packages/sip/test/support/socketless.ts';

const FOLDER = new URL('../../../shared/rfc4475/', import.meta.url);
const read = (name) => readFileSync(new URL(`${name}.dat`, FOLDER), 'latin1');
const words = (text) => text.split(/\s+/);

/** What RFC 4475 asks of a proxy. Where it allows a repair, we refuse. */
const VERDICTS = {
  forwarded: words(`wsinv intmeth esc01 escnull esc02 lwsdisp longreq dblreq semiuri transports mpart01 baddate
    badbranch unksm2 invut regaut01 cparam01 cparam02 regescrt sdp01 inv2543`),
  400: words(`badinv01 clerr ncl scalar02 quotbal ltgtruri lwsruri lwsstart trws escruri regbadct badaspec baddn
    mismatch01 mismatch02 insuf multi01 mcl01`),
  416: ['unkscm', 'novelsc'],
  420: ['bext01'],
  483: ['zeromf'],
  505: ['badvers'],
  'dropped as stray': ['unreason', 'noreason', 'bcast'],
  'dropped as malformed': ['scalarlg', 'bigcode'],
};

/** The addresses in these messages are not ours, so the proxy has no socket. */
async function throughProxy(text) {
  const [source, next, drops] = [recordingFlow(), recordingFlow('udp', '192.0.2.2'), []];
  const request = (transaction) => ProxyContext.open(stack, transaction)?.forward(undefined, { flow: next });
  const { stack, receive } = socketlessStack({ handler: { request }, onDrop: (cause) => drops.push(cause) });
  receive(text, source);
  await stack.close();
  const finals = source.octets.filter((octets) => !octets.startsWith('SIP/2.0 100'));
  const verdicts = [
    ...next.sent.map(() => 'forwarded'),
    ...finals.map((octets) => octets.split(' ')[1]),
    ...drops.map((cause) => `dropped as ${cause.includes('no transaction') ? 'stray' : 'malformed'}`),
  ];
  return { verdicts, finals, forwarded: next.sent[0] };
}

test('each of the 49 messages has a verdict', () => {
  const files = readdirSync(FOLDER).filter((file) => file.endsWith('.dat'));
  expect(files).toHaveLength(49);
  expect(
    Object.values(VERDICTS)
      .flat()
      .map((name) => `${name}.dat`)
      .sort(),
  ).toEqual(files.sort());
});

test.each(Object.entries(VERDICTS).flatMap(([verdict, names]) => names.map((name) => [name, verdict])))(
  '%s: %s',
  async (name, verdict) => expect((await throughProxy(read(name))).verdicts).toEqual([verdict]),
);

test('baddn is refused for its display name alone', () => {
  expect(() => validateHeaders(parseMessage(`${read('baddn')}\r\n`))).toThrow('display name');
});

test('bext01 is told of its Proxy-Require tags only', async () => {
  const [refusal] = (await throughProxy(read('bext01'))).finals;
  expect(parseMessage(refusal).list('Unsupported')).toEqual(['noProxiesSupportThis', 'norDoAnyProxiesSupportThis']);
});

test('wsinv is understood, not just let through', async () => {
  const { forwarded } = await throughProxy(read('wsinv'));
  expect(forwarded).toMatchObject({ toTag: '1918181833n', fromTag: '98asjd8', cseq: { number: 9, method: 'INVITE' } });
  expect([forwarded.list('Via').length, forwarded.get('Max-Forwards'), forwarded.body.length]).toEqual([4, '67', 150]);
});

test('a binary body passes unchanged, and what trails a request does not pass', async () => {
  const text = read('mpart01');
  expect((await throughProxy(text)).forwarded.body).toBe(text.slice(text.indexOf('\r\n\r\n') + 4));
  expect((await throughProxy(read('dblreq'))).forwarded).toMatchObject({ method: 'REGISTER', body: '' });
});

test('contacts keep their escapes, and their parameters stay on their side of the bracket', () => {
  const contacts = (name) => parseMessage(read(name)).list('Contact').map(parseNameAddr);
  expect(sameUri(...contacts('escnull').map(({ uri }) => uri))).toBe(false);
  expect(['cparam01', 'cparam02'].map((name) => contacts(name)[0].params.has('unknownparam'))).toEqual([true, false]);
  expect(contacts('regescrt')[0].uri).toContain('?Route=%3Csip:');
});

test('on a stream, clerr is waited for, and ncl and mcl01 end it', () => {
  const pushed = (name) => {
    const framer = new Framer(65_535, { message: () => expect.unreachable() });
    framer.push(read(name));
    return framer;
  };
  expect(pushed('clerr').partial).toBe(true);
  for (const name of ['ncl', 'mcl01']) expect(() => pushed(name)).toThrow('Content-Length');
});
