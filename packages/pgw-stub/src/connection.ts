import { setTimeout as delay } from 'node:timers/promises';
import { type Access, encodePco, type PathLoss, readPco, Turns } from '@reims/epc';
import type { AccessSide, Outcome } from './accesses/access-side.ts';
import { addressesOf } from './pcscfs.ts';
import type { Pgw } from './pgw.ts';
import { noteDefaultBearer } from './restoration/pcrf-bypass.ts';
import type { Peer, Session } from './sessions.ts';

export interface ConnectionRequest {
  readonly imsi: string;
  readonly apn: string;
  readonly ebi: number;
  readonly access: Access;
  readonly side: AccessSide;
  readonly peer: Peer;
  readonly servingNetwork: string | undefined;
  readonly pco: Buffer | undefined;
  readonly recovery: number | undefined;
}

export type Refusal = 'unknownApn' | 'addressesOccupied' | 'serviceDenied';

/** GSMA IR.92: QCI 5 for IMS signalling. Other APNs are best effort, unless the PCRF says otherwise. */
const SIGNALLING_QCI = 5;
const BEST_EFFORT_QCI = 9;

/** Opens a PDN connection, in place of any that the UE has to the same APN (TS 29.274 7.2.1). */
export async function openSession(
  pgw: Pgw,
  request: ConnectionRequest,
): Promise<{ session: Session; pco?: Buffer } | Refusal> {
  const { pco, recovery, ...given } = request;
  const { config } = pgw.node;
  pgw.epc.paths.observe(given.peer.address, recovery);
  const isIms = given.apn === config.epc.imsApn;
  if (!isIms && !config.pgw.otherApns.includes(given.apn)) return 'unknownApn';
  const old = pgw.sessions.of(given);
  if (old) closeSession(pgw, old);
  const address = pgw.pool.take();
  if (!address) return 'addressesOccupied';

  const { wantsPcscfs = false, reselection = false, imsSignalling } = readPco(pco);
  const session: Session = {
    ...given,
    teid: pgw.sessions.ids.next(),
    address,
    reselection,
    discoversByPco: wantsPcscfs,
    qci: isIms ? SIGNALLING_QCI : BEST_EFFORT_QCI,
    pcscfs: new Map(),
    mediaRules: new Map(),
    bearers: new Map(),
    turns: new Turns(),
    closed: false,
    restoringUntil: 0,
    stopWatchingPeer: pgw.epc.watch(given.peer.address, given.side.protocol, recovery),
  };
  pgw.sessions.add(session);
  await pgw.gx.open(session);
  if (session.closed) return 'serviceDenied';
  if (isIms) noteDefaultBearer(pgw, session);
  pgw.sx?.update(session);
  const pcscfs = wantsPcscfs ? addressesOf(pgw.pcscfs.forDiscovery()) : [];
  return { session, pco: pco && encodePco({ pcscfs, imsSignalling }) };
}

/** Ends a PDN connection here and at the PCRF. */
export function closeSession(pgw: Pgw, session: Session): void {
  if (session.closed) return;
  session.closed = true;
  session.stopWatchingPeer();
  pgw.sessions.remove(session);
  pgw.updates.delete(session);
  pgw.pool.giveBack(session.address);
  pgw.gx.close(session);
  pgw.sx?.update(session);
}

const ATTEMPTS_WHILE_MOVING = 3;

/** Makes a request towards the UE, again if the UE was moving between nodes (TS 29.274 8.4, cause 110). */
export async function towardsUe<Result extends { outcome: Outcome }>(
  pgw: Pgw,
  session: Session,
  request: () => Promise<Result>,
): Promise<Result | { outcome: 'contextNotFound' }> {
  for (let attempt = 1; !session.closed; attempt++) {
    const { peer } = session;
    const result = await request();
    const moved = result.outcome !== 'accepted' && session.peer !== peer;
    if (result.outcome === 'contextNotFound' && !moved) closeSession(pgw, session);
    if ((result.outcome !== 'ueIsMoving' && !moved) || attempt === ATTEMPTS_WHILE_MOVING) return result;
    if (!moved) await delay(pgw.node.config.pgw.retryMs, undefined, { ref: false });
  }
  return { outcome: 'contextNotFound' };
}

/** Ends a PDN connection at the access side too. It ends here whatever the answer. Call it in the session's turn. */
export async function releaseSession(pgw: Pgw, session: Session, reactivate: boolean): Promise<void> {
  await towardsUe(pgw, session, () => session.side.release(pgw, session, reactivate));
  closeSession(pgw, session);
}

/** TS 23.007 clauses 16 and 20. */
export function onPeerLost(pgw: Pgw, peer: string, loss: PathLoss): void {
  const lost = pgw.sessions.all().filter((session) => session.peer.address === peer);
  pgw.node.log.warn({ peer, sessions: lost.length }, `a peer is ${loss}: its sessions are closed`);
  pgw.sgwsWithoutUpn.delete(peer);
  for (const session of lost) closeSession(pgw, session);
}
