// Sends the messages of RFC 4475 to running daemons, and prints what came back.
import { readdirSync, readFileSync } from 'node:fs';
import { answerChallenge, formatDigest, parseDigest, parseMessage } from '@reims/sip';
import { finalResponse, onIsolatedLab, request, STRANGER, TRUSTED, untilClosed } from './lab.ts';

const FOLDER = new URL('../../../../shared/rfc4475/', import.meta.url);
const read = (name) => readFileSync(new URL(`${name}.dat`, FOLDER), 'latin1');
const USERS = { escnull: 'null-%00-null', cparam01: 'watson', cparam02: 'watson', regescrt: 'user', dblreq: 'j.user' };
const password = 'torture';

const nodes = Object.fromEntries(
  ['pcscf2', 'icscf2', 'scscf2', 'mme1', 'pgw1', 'as1'].map((name) => [name, { enabled: false }]),
);
// With this T1, a half-sent message is given up after 6.4 s.
const settings = { domain: 'example.com', nodes: { ...nodes, pcscf1: { set: { sip: { t1Ms: 100 } } } } };

await onIsolatedLab(settings, async (lab) => {
  const [pcscf, scscf] = ['pcscf1', 'scscf1'].map((name) => lab.adminAddress(name).address);
  const users = [...new Set(Object.values(USERS))].map((user) => `${user}@example.com`);
  await lab.subscribers.import(users.map((impi) => ({ impi, impu: [`sip:${impi}`], password })));

  const streams = ['clerr', 'ncl', 'mcl01'].map((name) =>
    untilClosed(STRANGER, pcscf, 5060, Buffer.from(read(name), 'latin1'), false),
  );
  const proxy = {};
  for (const name of readdirSync(FOLDER).flatMap((file) => /^(.*)\.dat$/.exec(file)?.[1] ?? [])) {
    // Nothing answers a response, so the first answer must be that to an OPTIONS behind it.
    const behind = read(name).startsWith('SIP/2.0') ? [request('OPTIONS', `sip:${pcscf}`)] : [];
    // Some share a branch, so each has an address of its own.
    proxy[name] = await finalResponse(`127.0.11.${Object.keys(proxy).length + 1}`, pcscf, read(name), ...behind);
  }

  // The trusted peer plays a P-CSCF, and so adds a Via and a Path.
  let hops = 0;
  const toRegistrar = (name, ...headers) => {
    const via = `Via: SIP/2.0/UDP ${TRUSTED};rport;branch=z9hG4bKhop${++hops}`;
    const added = ['', via, `Path: <sip:${TRUSTED};lr>`, ...headers, ''].join('\r\n');
    return finalResponse(TRUSTED, scscf, read(name).replace('\r\n', added));
  };
  const registrar = { unksm2: await toRegistrar('unksm2'), regaut01: await toRegistrar('regaut01') };
  for (const [name, user] of Object.entries(USERS)) {
    const challenge = parseDigest(parseMessage(await toRegistrar(name)).get('WWW-Authenticate'));
    const answer = { username: `${user}@example.com`, password, method: 'REGISTER', uri: 'sip:example.com' };
    registrar[name] = await toRegistrar(
      name,
      `Authorization: ${formatDigest('credentials', answerChallenge(challenge, answer))}`,
    );
  }
  return { proxy, registrar, streams: await Promise.all(streams) };
});
