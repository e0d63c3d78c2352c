import { isDeepStrictEqual } from 'node:util';
import { type BearerQos, DEFAULT_AMBR, MAX_PACKET_FILTERS, nonGbrQos, type PacketFilter } from '@reims/epc';
import { type PccRule, parseFlowDescription } from '@reims/ims';
import { outcomeOf } from './accesses/access-side.ts';
import { interfaceOf, ownEnd } from './accesses/gtpv2.ts';
import { towardsUe } from './connection.ts';
import type { Pgw } from './pgw.ts';
import type { Session, Tunnel } from './sessions.ts';

const LARGEST_QCI = 254;

export const hasDedicatedBearers = ({ side, access }: Session): boolean =>
  side.protocol === 'gtpv2' && access !== 'utran';

/**
 * Bearer binding (TS 23.203 6.1.1.4): one dedicated bearer for each QCI that the rules ask for. Where the access has
 * none, everything rides on the default bearer. Call it in the session's turn.
 */
export async function alignBearers(pgw: Pgw, session: Session): Promise<void> {
  if (!hasDedicatedBearers(session)) return;
  const wanted = new Map<number, PccRule[]>();
  for (const rule of session.mediaRules.values()) {
    const qci = rule.qos?.qci ?? session.qci;
    if (qci !== session.qci) wanted.set(qci, [...(wanted.get(qci) ?? []), rule]);
  }
  for (const [qci, { ebi }] of session.bearers) {
    if (wanted.has(qci)) continue;
    await towardsUe(pgw, session, async () => {
      const { address, controlTeid: teid } = session.peer;
      return outcomeOf(await pgw.epc.gtpv2.request(address, 'deleteBearerRequest', { teid, ebis: [ebi] }));
    });
    session.bearers.delete(qci);
  }
  for (const [qci, rules] of wanted) {
    const before = session.bearers.get(qci)?.rules ?? [];
    const tunnel = await provide(pgw, session, qci, rules);
    if (tunnel) {
      session.bearers.set(qci, { ...tunnel, rules });
      continue;
    }
    const failed = rules.map(({ name }) => name).filter((name) => !before.some((rule) => rule.name === name));
    for (const name of failed) session.mediaRules.delete(name);
    if (failed.length > 0) pgw.epc.inBackground(pgw.gx.reportFailure(session, failed));
  }
  pgw.sx?.update(session);
}

/** Creates or changes the bearer of one QCI, and gives its tunnel if it now suits the rules. */
async function provide(
  pgw: Pgw,
  session: Session,
  qci: number,
  rules: readonly PccRule[],
): Promise<Tunnel | undefined> {
  const { gtpv2 } = pgw.epc;
  const wanted = shapeOf(qci, rules);
  const bearer = session.bearers.get(qci);
  if (qci < 1 || qci > LARGEST_QCI || wanted.tft.length === 0 || wanted.tft.length > MAX_PACKET_FILTERS)
    return undefined;
  if (bearer && isDeepStrictEqual(wanted, shapeOf(qci, bearer.rules))) return bearer;

  const result = await towardsUe(pgw, session, async () => {
    const { address, controlTeid: teid } = session.peer;
    if (bearer) {
      const request = { teid, bearer: { ebi: bearer.ebi, ...wanted }, ambr: DEFAULT_AMBR };
      return { ...outcomeOf(await gtpv2.request(address, 'updateBearerRequest', request)), tunnel: bearer };
    }
    const via = interfaceOf(session);
    const own = ownEnd(pgw, session, 'pgwUser', pgw.sessions.ids.next());
    const end = { [via]: { ...own, address: pgw.sx?.address ?? own.address } };
    const request = { teid, linkedEbi: session.ebi, bearer: { ebi: 0, ...wanted, ...end } };
    const response = await gtpv2.request(address, 'createBearerRequest', request);
    const made = typeof response === 'object' ? response.bearer : undefined;
    const tunnel = made && { ebi: made.ebi, ownTeid: own.teid, peerTeid: made[via]?.teid ?? session.peer.userTeid };
    return { ...outcomeOf(response), tunnel };
  });
  return result.outcome === 'accepted' && 'tunnel' in result ? result.tunnel : undefined;
}

const LOWEST_PRIORITY = 15;

function shapeOf(qci: number, rules: readonly PccRule[]): { qos: BearerQos; tft: PacketFilter[] } {
  const kilobits = (rate: Exclude<keyof BearerQos, 'priority' | 'qci'>) =>
    Math.ceil(rules.reduce((sum, rule) => sum + (rule.qos?.[rate] ?? 0), 0) / 1000);
  const qos = {
    qci,
    priority: Math.min(LOWEST_PRIORITY, ...rules.map((rule) => rule.qos?.arp?.priority ?? nonGbrQos(qci).priority)),
    maxUplink: kilobits('maxUplink'),
    maxDownlink: kilobits('maxDownlink'),
    guaranteedUplink: kilobits('guaranteedUplink'),
    guaranteedDownlink: kilobits('guaranteedDownlink'),
  };
  return { qos, tft: filtersOf(rules) };
}

/** The two directions of a flow share one filter, since a TFT holds few. */
function filtersOf(rules: readonly PccRule[]): PacketFilter[] {
  const filters = new Map<string, PacketFilter>();
  for (const { description = '', direction: way } of rules.flatMap((rule) => rule.flows)) {
    const flow = parseFlowDescription(description);
    if (!flow) continue;
    const { protocol, ue, remote } = flow;
    const ends = { protocol, remoteAddress: remote.address, remotePort: remote.port, localPort: ue.port };
    const key = Object.values(ends).join();
    const direction = way === 'UPLINK' ? 'uplink' : way === 'DOWNLINK' ? 'downlink' : 'both';
    filters.set(key, {
      ...ends,
      direction: (filters.get(key)?.direction ?? direction) === direction ? direction : 'both',
    });
  }
  return [...filters.values()];
}
