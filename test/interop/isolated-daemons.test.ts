import { parseMessage, parseNameAddr } from '@reims/sip';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { afterTest, cleanUps, tempDir } from '../support/clean-up.ts';
import { must, ROOT } from '../support/command.ts';
import { newNamespace } from '../support/namespaces.ts';

/** These messages name addresses that are not ours, so the lab and its sender run where there is only loopback. */
async function runIsolated(program: string, defer = afterTest) {
  const { inside } = await newNamespace(defer);
  const command = inside(process.execPath, '--import=tsx', `test/support/isolated/${program}.ts`, tempDir(defer));
  return JSON.parse(await must(command, { cwd: ROOT }));
}

const words = (text) => text.split(/\s+/);

/** What a P-CSCF answers. A message that it accepts goes on to normal processing, which challenges or refuses it. */
const ANSWERS = {
  'accepted, and challenged': [/^SIP\/2.0 401/, words('escnull dblreq regaut01 cparam01 cparam02 regescrt')],
  'accepted, from a stranger': [
    /^SIP\/2.0 403.*nobody is registered/s,
    words('intmeth esc01 esc02 lwsdisp longreq semiuri transports mpart01 baddate badbranch invut sdp01 inv2543'),
  ],
  'accepted, for an unknown user': [/^SIP\/2.0 403.*does not know this user/s, ['unksm2']],
  'accepted, in an unknown dialog': [/^SIP\/2.0 481/, ['wsinv']],
  400: [
    /^SIP\/2.0 400/,
    words(`badinv01 clerr ncl scalar02 quotbal ltgtruri lwsruri lwsstart trws escruri regbadct badaspec baddn
      mismatch01 mismatch02 insuf multi01 mcl01`),
  ],
  416: [/^SIP\/2.0 416/, ['unkscm', 'novelsc']],
  420: [/^SIP\/2.0 420.*Unsupported: noProxiesSupportThis, norDoAnyProxiesSupportThis\r/s, ['bext01']],
  483: [/^SIP\/2.0 483/, ['zeromf']],
  505: [/^SIP\/2.0 505/, ['badvers']],
  'not answered': [/^SIP\/2.0 200.*Call-ID: probe/s, words('unreason noreason bcast scalarlg bigcode')],
};

describe('the messages of RFC 4475', () => {
  const { defer, run } = cleanUps();
  let seen: Awaited<ReturnType<typeof runIsolated>>;
  beforeAll(async () => {
    seen = await runIsolated('torture', defer);
  });
  afterAll(run);
  const cases = Object.entries(ANSWERS).flatMap(([verdict, [answer, names]]) =>
    names.map((name) => [name, verdict, answer]),
  );

  test('are all sent, and end no daemon', () => {
    expect(Object.keys(seen.proxy).sort()).toEqual(cases.map(([name]) => name).sort());
    expect([cases.length, seen.lost]).toEqual([49, []]);
  });

  test.each(cases)('%s at the P-CSCF: %s', (name, _, answer) => expect(seen.proxy[name]).toMatch(answer));

  test('with a bad length end a connection unanswered', () => expect(seen.streams).toEqual(['', '', '']));

  test('at the registrar: unksm2 gets 400, and regaut01 a Digest challenge', () => {
    expect(seen.registrar.unksm2).toMatch(/^SIP\/2.0 400/);
    expect(seen.registrar.regaut01).toMatch(/^SIP\/2.0 401.*WWW-Authenticate: Digest /s);
  });

  test('at the registrar bind their contacts as written', () => {
    const bound = (name) => parseMessage(seen.registrar[name]).list('Contact').map(parseNameAddr);
    const uris = (name) => bound(name).map(({ uri }) => uri);
    expect(uris('escnull')).toEqual(['sip:%00@host5.example.com', 'sip:%00%00@host5.example.com']);
    expect(uris('dblreq')).toEqual(['sip:j.user@host.example.com']);
    expect(uris('regescrt')).toEqual(['sip:user@example.com?Route=%3Csip:sip.example.com%3E']);
    expect(uris('cparam01')).toEqual(['sip:+19725552222@gw1.example.net']);
    expect(bound('cparam01')[0].params.has('unknownparam')).toBe(true);
    expect(uris('cparam02')).toContain('sip:+19725552222@gw1.example.net;unknownparam');
  });
});

test('damaged input on every listening port crashes and stalls no daemon, and makes none log an error', async () => {
  const { tried, lost, errors, challenge } = await runIsolated('damage');
  const some = [
    'pcscf1 udp 5060',
    'pcscf1 tcp 5061',
    'scscf1 tcp 5060',
    'hss1 tcp 3868',
    'pgw1 udp 2123',
    'agw1 udp 2944',
  ];
  expect(tried).toEqual(expect.arrayContaining(some));
  expect({ lost, errors }).toEqual({ lost: [], errors: [] });
  expect(challenge).toMatch(/^SIP\/2.0 401/);
});
