import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DiameterNode, type PeerOptions, type TracedMessage } from '@reims/diameter';
import { CX, CxClient, type ProfilePush, SH, ShClient, type ShData, type Termination } from '@reims/ims';
import { adminToken, type LabConfig, nodeNamed, resolveConfig, type Settings, startNode } from '@reims/runtime';
import { hss } from '../src/index.ts';

export const DOMAIN = 'ims.mnc001.mcc001.3gppnetwork.org';
export const KEYS = { k: '00112233445566778899aabbccddeeff', op: 'ffeeddccbbaa99887766554433221100' };

export function labConfig(...settings: Settings[]) {
  const nodes = { scscf3: { role: 'scscf', host: 33 }, as1: { role: 'as', host: 81 }, as2: { role: 'as', host: 82 } };
  return resolveConfig(
    { subnet: `127.${randomInt(128, 255)}.${randomInt(256)}.0/24`, logLevel: 'silent', nodes },
    ...settings,
  );
}

export function linkTo(config: LabConfig, name: string): PeerOptions {
  const { fqdn: host, address } = nodeNamed(config, name);
  return { host, address, connect: true };
}

/** Plays one node of the lab towards the HSS, and records what the HSS sends it. */
export async function connectPeer(
  config: LabConfig,
  name: string,
  trace?: (message: TracedMessage) => void,
  peers = [linkTo(config, 'hss1')],
) {
  const { fqdn: host, address } = nodeNamed(config, name);
  // A busy test machine must not make the HSS look dead.
  const settings = { suspectMs: 30_000, requestTimeoutMs: 30_000 };
  const node = new DiameterNode({ host, realm: DOMAIN, address, applications: [CX, SH], peers, settings, trace });
  const serverName = `sip:${host}`;
  const cx = new CxClient(node, { restoration: true, serverName });
  const sh = new ShClient(node);
  const pushes: (Termination | ProfilePush | { impu: string; data: ShData })[] = [];
  const record = (push: (typeof pushes)[number]) => {
    pushes.push(push);
    return 'SUCCESS' as const;
  };
  cx.onRegistrationTermination(record);
  cx.onPushProfile(record);
  sh.onNotification(record);
  await node.start();
  while (!node.peers().every(({ up }) => up)) await once(node, 'up');
  return {
    node,
    serverName,
    cx,
    sh,
    plain: new CxClient(node, { restoration: false, serverName }),
    /** What has come since the last call. A round trip on the same connection flushes whatever is on its way. */
    async pushes() {
      await cx.locationInfo({ impu: 'sip:nobody@nowhere' });
      return pushes.splice(0);
    },
  };
}

export type Peer = Awaited<ReturnType<typeof connectPeer>>;

export function adminClient(config: LabConfig, stateDir: string, name = 'hss1') {
  return async (method: string, path: string, body?: unknown) => {
    const response = await fetch(`http://${nodeNamed(config, name).address}:${config.adminPort}${path}`, {
      method,
      headers: { authorization: `Bearer ${adminToken(stateDir)}`, connection: 'close' },
      body: body === undefined ? undefined : JSON.stringify(body),
    });
    return { status: response.status, body: await response.json() };
  };
}

let users = 0;

/** A Digest subscriber that no other test has. */
export function newUser(fields: object = {}) {
  const serial = String(++users).padStart(7, '0');
  const [imsi, msisdn] = [`00101999${serial}`, `1666${serial}`];
  const entry = { imsi, msisdn, ...('k' in fields ? {} : { password: 'secret-word' }), ...fields };
  const impus = [`sip:+${msisdn}@${DOMAIN}`, `tel:+${msisdn}`, `sip:${imsi}@${DOMAIN}`] as const;
  return { entry, imsi, msisdn, impus, id: { impi: `${imsi}@${DOMAIN}`, impu: impus[0] as string } };
}

export type User = ReturnType<typeof newUser>;

export const backupOf = ({ id: { impi } }: User, host = '192.0.2.1') => ({
  impi,
  contacts: [{ path: `<sip:term@pcscf1.${DOMAIN};lr>`, contact: `<sip:ue@${host}>;expires=600` }],
});

/** An HSS in this process, with real Diameter peers around it. */
export async function startHss(settings: Settings = {}, trace?: (message: TracedMessage) => void) {
  const stateDir = mkdtempSync(join(tmpdir(), 'reims-hss-'));
  const config = labConfig({ detector: { deadMs: 30_000 }, ...settings });
  const node = await startNode(hss, { config, name: 'hss1', stateDir });
  const names = ['icscf1', 'scscf1', 'scscf2', 'scscf3', 'as1', 'as2'] as const;
  const peers = await Promise.all(names.map(async (name) => [name, await connectPeer(config, name, trace)] as const));
  const byName = Object.fromEntries(peers) as Record<(typeof names)[number], Peer>;
  const admin = adminClient(config, stateDir);

  async function provision(...entries: object[]) {
    const { status, body } = await admin('POST', '/subscribers', entries);
    if (status !== 200) throw new Error(body.error);
    return body;
  }
  return {
    ...byName,
    config,
    admin,
    provision,
    async add(fields: object = {}) {
      const user = newUser(fields);
      await provision(user.entry);
      return user;
    },
    /** Two private identities with one set. */
    async addSharing() {
      const [first, second] = [newUser(), newUser()];
      const sets = [{ identities: [first.id.impu] }];
      second.id.impu = first.id.impu;
      await provision(Object.assign(first.entry, { sets }), Object.assign(second.entry, { sets }));
      return [first, second] as const;
    },
    register: (user: User, scscf = byName.scscf1) =>
      scscf.cx.serverAssignment({ ...user.id, type: 'REGISTRATION', restoration: backupOf(user) }),
    askCapabilities: ({ id }: User) =>
      byName.icscf1.cx.locationInfo({ impu: id.impu, type: 'REGISTRATION_AND_CAPABILITIES', originating: true }),
    show: async ({ id }: User) => (await admin('GET', `/subscribers/${encodeURIComponent(id.impi)}`)).body,
    forgetPushes: () => Promise.all(peers.map(([, peer]) => peer.pushes())),
    async stop() {
      await Promise.all(peers.map(([, peer]) => peer.node.stop()));
      await node.stop();
      rmSync(stateDir, { recursive: true });
    },
  };
}

export type TestHss = Awaited<ReturnType<typeof startHss>>;
