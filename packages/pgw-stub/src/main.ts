import { GX } from '@reims/ims';
import { chosenNodes, type Daemon, mixWarnings, startDiameter, startEpc } from '@reims/runtime';
import { serveGtpv1 } from './accesses/gtpv1.ts';
import { serveGtpv2 } from './accesses/gtpv2.ts';
import { servePmip } from './accesses/pmip.ts';
import { onPeerLost } from './connection.ts';
import { answerDhcp } from './dhcp.ts';
import { Gx } from './gx.ts';
import { Pacer } from './pacer.ts';
import { Pcscfs } from './pcscfs.ts';
import type { Pgw } from './pgw.ts';
import { gxEvents, serveGx } from './policy.ts';
import { openPool } from './pool.ts';
import { needsMonitoring, onPcscfFailure, onPcscfReturn, tellOfFailure } from './restoration/monitoring.ts';
import { onUsageReport } from './restoration/pcrf-bypass.ts';
import { type Session, Sessions } from './sessions.ts';
import { openSxPort, Sx } from './sx/sx.ts';

export const pgwStub: Daemon = async (node) => {
  const { config } = node;
  const [pcrf] = chosenNodes(node, 'pcrf', 'pgw.pcrf', config.pgw.pcrf ? [config.pgw.pcrf] : []);
  const pcscfs = new Pcscfs(node);
  const detector = needsMonitoring(config) ? await pcscfs.monitor() : undefined;
  const epc = await startEpc(node, ['mme-stub']);
  const pool = await openPool(node);
  const sxPort = await openSxPort(node, epc.observer);
  const diameter = await startDiameter(node, { applications: [GX], connectTo: ['pcrf'] });
  const sessions = new Sessions();
  const pgw: Pgw = {
    node,
    epc,
    sessions,
    pool,
    pcscfs,
    gx: new Gx(
      node,
      diameter,
      pcrf?.fqdn,
      gxEvents(() => pgw),
    ),
    sx: sxPort && new Sx(node, sxPort, sessions, (session, report) => onUsageReport(pgw, session, report)),
    updates: new Pacer(config.pgw.updatesPerSecond, (session) => epc.inBackground(tellOfFailure(pgw, session))),
    sgwsWithoutUpn: new Set(),
  };
  node.onStop(() => pgw.updates.stop());

  serveGx(pgw, diameter);
  for (const serve of [serveGtpv2, serveGtpv1, servePmip]) serve(pgw);
  epc.onTunnelled = (tunnelled, from) => pgw.sx?.takesUplink(epc, tunnelled, from) || answerDhcp(pgw, tunnelled, from);
  epc.paths.onLoss = (peer, loss) => onPeerLost(pgw, peer, loss);
  detector?.on('dead', (address) => onPcscfFailure(pgw, address)).on('alive', () => onPcscfReturn(pgw));

  const total = (count: (session: Session) => number) => () =>
    sessions.all().reduce((sum, each) => sum + count(each), 0);
  node.gauge('pgw_sessions', 'PDN connections', () => sessions.size);
  node.gauge(
    'pgw_dedicated_bearers',
    'Dedicated bearers',
    total((session) => session.bearers.size),
  );
  node.gauge(
    'pgw_signalling_flows',
    'Known pairs of a UE and its P-CSCF',
    total((session) => session.pcscfs.size),
  );
  node.gauge(
    'pgw_updates_waiting',
    'UEs yet to be told that their P-CSCF has failed',
    total((session) => (session.failedPcscf ? 1 : 0)),
  );

  for (const warning of mixWarnings(config)) {
    node.log.warn(warning.text);
    node.tracer.decision(warning);
  }
};
