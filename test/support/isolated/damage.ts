// Sends damaged messages to every port on which a node listens, and prints whether the nodes still serve.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CER, encodeRequest } from '@reims/diameter';
import { stunRequest } from '@reims/sip';
import fc from 'fast-check';
import { damaged } from '../../../packages/epc/test/damage.ts';
import { H248_SAMPLES, PFCP_SAMPLES, RTP_SAMPLES } from '../../../packages/epc/test/media-samples.ts';
import { DHCP, MESSAGES } from '../../../packages/epc/test/samples.ts';
import { finalResponse, onIsolatedLab, request, STRANGER, TRUSTED, udpSocket, untilClosed } from './lab.ts';

const PER_UDP_PORT = 600;
const PER_TCP_PORT = 60;
/** Few enough datagrams for a socket's buffer. */
const BURST = 50;

const nodes = { pcscf2: { enabled: false }, icscf2: { enabled: false }, scscf2: { enabled: false } };
const more = {
  ibcf1: { role: 'ibcf', host: 25 },
  pgwu1: { role: 'pgw-u', host: 69 },
  agw1: { role: 'agw-stub', host: 91 },
};

await onIsolatedLab({ nodes: { ...nodes, ...more } }, async (lab) => {
  const { domain, adminPort } = lab.config;
  const user = `sip:+15550000001@${domain}`;
  const contact = `Contact: <sip:a@${STRANGER}>;expires=600`;
  const register = () => request('REGISTER', `sip:${domain}`, user, contact, `Path: <sip:${TRUSTED};lr>`);
  const originating = [`Route: <sip:scscf1.${domain};lr;orig>`, `P-Asserted-Identity: <${user}>`];
  const sip = () => [
    register(),
    request('INVITE', user, user, contact, ...originating),
    request('SUBSCRIBE', user, user, contact, 'Event: reg'),
    request('BYE', user).replace('>\r\nCall-ID', '>;tag=2\r\nCall-ID'),
  ];
  const origin = { originHost: `pcscf1.${domain}`, originRealm: domain, hopByHop: 1, endToEnd: 1 };
  const cer = encodeRequest(CER, { hostIpAddress: [STRANGER], vendorId: 0, productName: 'x' }, origin);
  const http = 'POST /subscribers/%41 HTTP/1.1\r\nHost: localhost\r\nContent-Length: 2\r\n\r\n[]';
  const clientHello = Buffer.from(`160301002d010000290303${'07'.repeat(32)}000002c02f0100`, 'hex');
  // Each SIP sample has its own branch, or most would pass for retransmissions.
  const samples = (...others) => [...Array.from({ length: 50 }, sip).flat(), ...others].map((bytes) => ({ bytes }));
  const packetCore = [...MESSAGES, ...DHCP, ...H248_SAMPLES, ...PFCP_SAMPLES, ...RTP_SAMPLES];

  const sources = await Promise.all(
    [STRANGER, TRUSTED, lab.adminAddress('mme1').address].map((address) => udpSocket(address)),
  );
  const ports = execFileSync('ss', ['-Hlntu'], { encoding: 'utf8' }).matchAll(
    /^(tcp|udp) +\S+ +\d+ +\d+ +([\d.]+):(\d+)/gm,
  );
  const tried = [];
  for (const [, transport, address, digits] of ports) {
    const port = Number(digits);
    const node = lab.config.nodes.find((each) => each.address === address);
    if (!node) continue;
    const inputs = (from, numRuns) => fc.sample(damaged(from), { seed: port, numRuns });
    // The answer shows that the node has come through what it had read by then.
    const health = () => lab.admin(node.name).call('GET', '/healthz', undefined, AbortSignal.timeout(60_000));
    if (transport === 'tcp') {
      const own = { 3868: cer, 5061: clientHello, [adminPort]: http }[port];
      for (const [at, bytes] of inputs(own ? [{ bytes: own }] : samples(), PER_TCP_PORT).entries())
        await untilClosed(at % 2 ? STRANGER : TRUSTED, address, port, bytes);
    } else {
      for (const [at, bytes] of inputs(port === 5060 ? samples(stunRequest()) : packetCore, PER_UDP_PORT).entries()) {
        await new Promise((sent) => sources[at % sources.length].send(bytes, port, address, sent));
        if (at % BURST === 0) await health();
      }
    }
    await health();
    tried.push(`${node.name} ${transport} ${port}`);
  }
  const fresh = request('REGISTER', `sip:${domain}`, `sip:+15550000002@${domain}`, contact);
  const challenge = await finalResponse(STRANGER, lab.adminAddress('pcscf1').address, fresh);
  const logs = lab.config.nodes.flatMap(({ name }) =>
    readFileSync(join(process.argv[2], 'logs', `${name}.log`), 'utf8').split('\n'),
  );
  return { tried, challenge, errors: logs.filter((line) => /^\{"level":[56]0/.test(line)) };
});
