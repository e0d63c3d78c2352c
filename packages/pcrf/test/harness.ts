import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DiameterNode } from '@reims/diameter';
import {
  featureLists,
  GX,
  GX_CCR,
  GX_FEATURES,
  GX_RAR,
  mediaComponents,
  RX,
  RxClient,
  signallingComponent,
  subscriptionIdsOf,
} from '@reims/ims';
import { mergeSettings, nodeNamed, resolveConfig, startNode } from '@reims/runtime';
import { expect, onTestFinished, vi } from 'vitest';
import { pcrf } from '../src/index.ts';

export const ALICE = { imsi: '001010000000001', address: '10.45.0.2', apn: 'ims' };
export const ROAMER = { imsi: '001020000000001', address: '10.45.0.3', apn: 'ims' };

/** pcrf1 is the visited PCRF of ROAMER, and pcrf2 the home one. */
export const roaming = (visited = {}) => ({
  nodes: {
    pcrf1: { set: { pcrf: { homePcrfs: { '00102': 'pcrf2' } }, ...visited } },
    pcrf2: { role: 'pcrf', host: 52 },
  },
});

export const until = (check) => vi.waitFor(check, { timeout: 10_000, interval: 10 });

const sdp = (address, port, lines) =>
  `v=0\r\no=- 1 1 IN IP4 ${address}\r\ns=-\r\nc=IN IP4 ${address}\r\nt=0 0\r\n${lines.replaceAll('PORT', port)}\r\n`;
export const AUDIO = 'm=audio PORT RTP/AVP 0\r\nb=AS:41';
export const VIDEO = 'm=video 1PORT RTP/AVP 96';
export const media = (...lines) => {
  const text = lines.join('\r\n');
  return mediaComponents({ ue: sdp('10.45.0.2', '4000', text), remote: sdp('192.0.2.9', '5000', text) });
};
export const signalling = (pcscf = '192.0.2.11') => [
  signallingComponent({ address: '10.45.0.2', port: 5062 }, { address: pcscf, port: 5060 }, 'udp'),
];

let lastStateId = 0;

/** A Diameter node in the place of one of the lab's, linked to one PCRF. Each is a new run of that node. */
function diameterNode(config, name, pcrfName, application, options) {
  const { fqdn: host, address } = nodeNamed(config, name);
  const server = nodeNamed(config, pcrfName);
  const node = new DiameterNode({
    host,
    realm: config.domain,
    address,
    applications: [application],
    peers: [{ host: server.fqdn, address: server.address, connect: true }],
    // A busy test machine must not make the PCRF look dead.
    settings: { suspectMs: 30_000, requestTimeoutMs: 30_000 },
    originStateId: ++lastStateId,
    ...options,
  });
  onTestFinished(() => node.stop());
  return node;
}

const link = (node) => Promise.all([once(node, 'up'), node.start()]);

/** A PCEF that keeps the rules that it is given. Set `answer` to have it answer RARs otherwise. */
export async function connectPgw(config, { name = 'pgw1', pcrf = 'pcrf1', rules = new Map(), ...options } = {}) {
  const node = diameterNode(config, name, pcrf, GX, options);
  const pgw = {
    node,
    rules,
    rars: [],
    answer: (_request) => ({ result: 'SUCCESS' }),
    qcis: () => [...rules.values()].map(({ qos }) => qos.qci),
    restorations: () => pgw.rars.filter((rar) => rar.pcscfRestoration).map((rar) => rar.sessionId),
    /** A round trip, after which whatever the PCRF had sent has arrived. */
    flush: () => node.request(GX_CCR, { type: 'UPDATE_REQUEST', number: 1 }),
    async open({ imsi, ...ue } = ALICE, features = Object.values(GX_FEATURES)) {
      const sessionId = node.newSessionId();
      let number = 0;
      const ccr = (type, fields) => node.request(GX_CCR, { sessionId, type, number: number++, ...fields });
      const identity = { ...ue, subscriptionIds: subscriptionIdsOf(imsi), features: featureLists(...features) };
      return {
        sessionId,
        answer: await ccr('INITIAL_REQUEST', { ...identity, ratType: 'EUTRAN', networkRequests: 'SUPPORTED' }),
        report: (qci, status, failure?) => {
          const names = [...rules.values()].flatMap(({ name, qos }) => (qos.qci === qci ? name : []));
          return ccr('UPDATE_REQUEST', { reports: [{ names, status, failure }] });
        },
        close: () => ccr('TERMINATION_REQUEST', { terminationCause: 'LOGOUT' }),
      };
    },
  };
  node.handle(GX_RAR, (request) => {
    pgw.rars.push(request);
    for (const name of request.remove.flatMap(({ names }) => names)) rules.delete(name);
    for (const rule of request.install.flatMap(({ definitions }) => definitions)) rules.set(rule.name, rule);
    return pgw.answer(request);
  });
  await link(node);
  return pgw;
}

/** `events` lists what the PCRF has said of the sessions. */
export async function connectPcscf(config, { name = 'pcscf1', pcrf = 'pcrf1', ...options } = {}) {
  const node = diameterNode(config, name, pcrf, RX, options);
  const rx = new RxClient(node);
  const events = [];
  const listener = {
    aborted: () => events.push('aborted'),
    bearerEvent: (action, components) => events.push(`${action} ${components}`),
  };
  await link(node);
  return { node, rx, events, session: ({ address } = ALICE) => rx.session({ address }, listener) };
}

export const PATIENT = {
  restoration: { pcrfBased: true },
  detector: { deadMs: 30_000 },
  pcrf: { answerWaitMs: 10_000 },
};

/** The lab's PCRFs, in this process. */
export async function startPcrfs(settings = {}) {
  const stateDir = mkdtempSync(join(tmpdir(), 'reims-pcrf-'));
  const subnet = `127.${randomInt(128, 255)}.${randomInt(256)}.0/24`;
  const config = resolveConfig(mergeSettings({ subnet, logLevel: 'silent' }, PATIENT, settings));
  const running = new Map();
  onTestFinished(async () => {
    await Promise.all([...running.values()].map((node) => node.stop()));
    rmSync(stateDir, { recursive: true });
  });
  const values = async (name, metric) =>
    (await running.get(name).metrics.getSingleMetric(`reims_${metric}`).get()).values;
  const gauge = async (name, metric) => (await values(name, metric))[0].value;

  const lab = {
    config,
    start: async (name) => void running.set(name, await startNode(pcrf, { config, name, stateDir })),
    stop: (name) => running.get(name).stop(),
    linked: () => until(() => expect([...running.values()].every((node) => node.health().ready)).toBe(true)),
    clauses: async (name = 'pcrf1') =>
      (await values(name, 'restoration_decisions_total')).map(({ labels }) => labels.clause),
    /** Waits until the gauges read so. One that is not named must be zero. */
    holds: (expected, name = 'pcrf1') =>
      until(async () => {
        const kinds = ['ip_can', 'gx', 'rx', 's9_home', 's9_visited'];
        const read = await Promise.all(kinds.map(async (kind) => [kind, await gauge(name, `pcrf_${kind}_sessions`)]));
        read.push(['rules', await gauge(name, 'pcrf_rules')]);
        expect(Object.fromEntries(read.filter(([, value]) => value > 0))).toEqual(expected);
      }),
    peersUp: (count, name = 'pcrf1') => until(async () => expect(await gauge(name, 'diameter_peers_up')).toBe(count)),
  };
  for (const { name, role } of config.nodes) if (role === 'pcrf') await lab.start(name);
  await lab.linked();
  return lab;
}

/** With a PGW on pcrf1, and a P-CSCF on the given PCRF. */
export async function startPolicy(settings = {}, pcscfAt = 'pcrf1') {
  const lab = await startPcrfs(settings);
  const [pgw, pcscf] = await Promise.all([connectPgw(lab.config), connectPcscf(lab.config, { pcrf: pcscfAt })]);
  return { ...lab, pgw, pcscf };
}
