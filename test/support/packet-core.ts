import { Writable } from 'node:stream';
import { describeEpc } from '@reims/epc';
import { CLR, flowInformationOf, GX, GX_CCR, GX_RAR, IDR, IDR_PCSCF_RESTORATION, imsiIn, S6A, ULR } from '@reims/ims';
import { mmeStub } from '@reims/mme-stub';
import { pgwStub } from '@reims/pgw-stub';
import { nodeNamed, nodesOf, parseTraceLine, resolveConfig, SipNode, startDiameter, startNode } from '@reims/runtime';
import { Modem } from '@reims/ue';
import { vi } from 'vitest';
import { afterTest, tempDir } from './clean-up.ts';
import { freeSubnet } from './lab.ts';

export const UNKNOWN_IMSI = '001019999999999';

export const eventually = (check) => vi.waitFor(check, { timeout: 15_000, interval: 10 });

/** Nothing is given up for slowness, as the machine may be busy, unless a test asks for it. */
const PATIENT = {
  logLevel: 'error',
  detector: { deadMs: 60_000, returnProbeMs: 50 },
  diameter: { requestTimeoutMs: 60_000 },
  epc: { n3: 60 },
  mme: { pagingAttempts: 60, nasAttempts: 60 },
  pgw: { retryMs: 50 },
};

/** The real PGW and MME in this process, on real sockets, between a scripted HSS, PCRF and P-CSCFs. */
export async function packetCore(settings = {}) {
  const config = resolveConfig({ subnet: await freeSubnet() }, PATIENT, settings);
  const stateDir = tempDir();
  const addressOf = (name) => nodeNamed(config, name).address;
  const nameOf = (address) => config.nodes.find((node) => node.address === address)?.name ?? 'ue';
  const nodes = new Map();
  const records = [];
  const hss = { ulrs: [] };
  const pcrf = { ccrs: [], sessions: new Map(), result: 'SUCCESS' };

  const daemons = {
    'pgw-stub': pgwStub,
    'mme-stub': mmeStub,
    pcscf: (node) => new SipNode(node, { watch: [], handler: { request() {} } }).start(),
    async hss(node) {
      hss.diameter = await startDiameter(node, { applications: [S6A], acceptFrom: ['mme-stub'] });
      hss.diameter.handle(ULR, (request) => {
        hss.ulrs.push(request);
        return { result: request.imsi === UNKNOWN_IMSI ? 'ERROR_USER_UNKNOWN' : 'SUCCESS' };
      });
    },
    async pcrf(node) {
      pcrf.sessions.clear();
      pcrf.diameter = await startDiameter(node, { applications: [GX], acceptFrom: ['pgw-stub'] });
      pcrf.diameter.handle(GX_CCR, (request) => {
        const { type, number, sessionId } = request;
        pcrf.ccrs.push(request);
        if (type === 'INITIAL_REQUEST' && pcrf.result === 'SUCCESS') pcrf.sessions.set(sessionId, request);
        if (type === 'UPDATE_REQUEST' && !pcrf.sessions.has(sessionId))
          return { result: 'UNKNOWN_SESSION_ID', type, number };
        if (type === 'TERMINATION_REQUEST') pcrf.sessions.delete(sessionId);
        return { result: pcrf.result, type, number };
      });
    },
  };

  async function start(name) {
    const node = await startNode(daemons[nodeNamed(config, name).role], { config, name, stateDir });
    const write = (lines, _, done) => {
      records.push(...String(lines).trim().split('\n').map(parseTraceLine));
      done();
    };
    node.tracer.attach(new Writable({ write }));
    nodes.set(name, node);
  }

  /** GTP and NAS have no farewell, so to a peer this is a crash. */
  async function stop(name) {
    const node = nodes.get(name);
    nodes.delete(name);
    await node.stop();
  }

  const ready = () =>
    vi.waitUntil(() => [...nodes.values()].every((node) => node.health().ready), { timeout: 15_000, interval: 10 });

  afterTest(async () => {
    for (const name of [...nodes.keys()].reverse()) await stop(name);
  });
  for (const role of ['hss', 'pcrf', 'pcscf', 'pgw-stub', 'mme-stub']) {
    for (const { name } of nodesOf(config, role)) await start(name);
  }
  await ready();

  function traced(kind) {
    for (const node of nodes.values()) node.tracer.flush();
    return records.filter((record) => record.kind === kind).sort((a, b) => a.time - b.time);
  }

  function reAuth(ue, fields) {
    const { sessionId, originHost } = [...pcrf.sessions.values()].findLast(
      (ccr) => imsiIn(ccr) === ue.imsi && ccr.apn === 'ims',
    );
    return pcrf.diameter.request(GX_RAR, { sessionId, destinationHost: originHost, type: 'AUTHORIZE_ONLY', ...fields });
  }

  const toMme = (command, ue, mme, fields) =>
    hss.diameter.request(command, { destinationHost: nodeNamed(config, mme).fqdn, imsi: ue.imsi, ...fields });

  const flows = (ue, address, port) =>
    ['UPLINK', 'DOWNLINK'].map((direction) =>
      flowInformationOf({ direction, protocol: 17, ue: { address: ue.connection.address }, remote: { address, port } }),
    );

  let count = 0;
  /** A modem that also lists its events in `events`. */
  async function modem({ imsi = `00101${String(++count).padStart(10, '0')}`, mme = 'mme1', ...options } = {}) {
    const address = config.subnet.replace('0/24', '200');
    const ue = await Modem.open({
      imsi,
      address,
      mme: addressOf(mme),
      epc: config.epc,
      retryMs: 200,
      attempts: 300,
      ...options,
    });
    afterTest(() => ue.close());
    const events = [];
    for (const name of ['connected', 'pcscfsChanged', 'pcscfFailed', 'lost', 'paged'])
      ue.on(name, () => events.push(name));
    return Object.assign(ue, { imsi, events });
  }

  /** What the PCRF does when the UE registers. */
  function register(ue, pcscf = 'pcscf1') {
    ue.pcscfInUse = ue.connection.pcscfs.find((host) => host === addressOf(pcscf) || host.startsWith(pcscf));
    const rule = { name: `sip-${++count}`, signallingProtocol: 'SIP', flows: flows(ue, addressOf(pcscf), 5060) };
    return reAuth(ue, { install: [{ definitions: [rule] }] });
  }

  return {
    config,
    hss,
    pcrf,
    addressOf,
    start,
    stop,
    ready,
    modem,
    register,
    reAuth,
    /** A UE that is attached and registered, with no events so far. */
    async ue({ pcscf, ...options } = {}) {
      const ue = await modem(options);
      await ue.attach();
      await register(ue, pcscf);
      ue.events.length = 0;
      return ue;
    },
    startCall(ue, { name = 'call', port = 50_000 } = {}) {
      const qos = {
        qci: 1,
        maxUplink: 41_000,
        maxDownlink: 41_000,
        guaranteedUplink: 41_000,
        guaranteedDownlink: 41_000,
      };
      return reAuth(ue, { install: [{ definitions: [{ name, qos, flows: flows(ue, '192.0.2.9', port) }] }] });
    },
    endCall: (ue, name = 'call') => reAuth(ue, { remove: [{ names: [name] }] }),
    triggerByPcrf: (ue) => reAuth(ue, { pcscfRestoration: 'PCSCF_RESTORATION' }),
    triggerByHss: (ue, mme = 'mme1') => toMme(IDR, ue, mme, { subscription: {}, flags: IDR_PCSCF_RESTORATION }),
    cancelLocation: (ue, type) => toMme(CLR, ue, 'mme1', { type }),
    /** The packet-core messages of this name so far, without repeats, each as its fields and its two ends. */
    sent(name) {
      const all = traced('message').filter(({ protocol }) => protocol !== 'sip' && protocol !== 'diameter');
      const unique = new Map(
        all.map((each) => [`${each.from.port} ${each.to.port} ${each.bytes.toString('hex')}`, each]),
      );
      return [...unique.values()].flatMap(({ protocol, bytes, from, to, time }) => {
        const described = describeEpc(protocol, bytes);
        return described.name === name
          ? { ...described.fields, from: nameOf(from.address), to: nameOf(to.address), time }
          : [];
      });
    },
    /** Each as `NODE CLAUSE: TEXT`. */
    decisions: () =>
      traced('decision').map(({ node, clause, text }) => `${node} ${clause.replace('TS 23.380 ', '')}: ${text}`),
    async metric(node, name) {
      const { values } = await nodes.get(node).metrics.getSingleMetric(`reims_${name}`).get();
      return values.reduce((sum, { value }) => sum + value, 0);
    },
  };
}
