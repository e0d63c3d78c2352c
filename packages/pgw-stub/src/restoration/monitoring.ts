import { is3gpp } from '@reims/epc';
import type { LabConfig } from '@reims/runtime';
import type { Pgw } from '../pgw.ts';
import type { Session } from '../sessions.ts';
import { indicateFailure } from './failure-indication.ts';
import { releaseNon3gpp } from './non-3gpp.ts';
import { restoreOnce } from './once.ts';
import { sendNewList } from './pco-update.ts';
import { roamingPolicy } from './roaming.ts';

const CLAUSE = 'TS 23.380 5.1.2';

/** The extension needs to know which P-CSCFs are available, though it tells nobody unasked. */
export const needsMonitoring = ({ restoration, pgw }: LabConfig): boolean =>
  restoration.pcoUpdate || restoration.pcoExtension || Object.values(pgw.roaming).includes('pco-update');

function isToldOfFailure({ node: { config } }: Pgw, session: Session): boolean {
  const policy = roamingPolicy(config, session);
  return policy ? policy === 'pco-update' : config.restoration.pcoUpdate;
}

/** TS 23.380 5.1.2 step 9: the PCRF has named the P-CSCF that the UE has registered through. */
export function notePcscf(pgw: Pgw, session: Session, rule: string, pcscf: string): void {
  if (session.pcscfs.get(rule) === pcscf) return;
  session.pcscfs.set(rule, pcscf);
  session.restoringUntil = 0;
  session.failedPcscf = undefined;
  pgw.updates.delete(session);
  if (pgw.pcscfs.hasFailed(pcscf) && isToldOfFailure(pgw, session)) enqueue(pgw, session, pcscf);
}

/** Step 11: only the UEs of the failed P-CSCF are told, and at a pace that the network can bear. */
export function onPcscfFailure(pgw: Pgw, pcscf: string): void {
  const { node } = pgw;
  const users = pgw.sessions.all().filter((session) => [...session.pcscfs.values()].includes(pcscf));
  const told = users.filter((session) => isToldOfFailure(pgw, session));
  const roamers = users.filter((session) => roamingPolicy(node.config, session) !== undefined);
  if (roamers.length > 0) {
    const text = `Roaming policy decides for ${roamers.length} of the UEs of the P-CSCF at ${pcscf}`;
    node.decide({ clause: 'TS 23.380 5.4.6', text });
  }
  if (told.length === 0) return;
  const pace = `${node.config.pgw.updatesPerSecond} a second`;
  node.decide({
    clause: CLAUSE,
    text: `The P-CSCF at ${pcscf} has failed, so its UEs (${told.length}) are told, ${pace}`,
  });
  for (const session of told) enqueue(pgw, session, pcscf);
}

/** UEs for which there was nowhere to go have waited for this. */
export function onPcscfReturn(pgw: Pgw): void {
  for (const session of pgw.sessions.all()) if (session.failedPcscf) pgw.updates.add(session);
}

function enqueue(pgw: Pgw, session: Session, pcscf: string): void {
  for (const [rule, address] of session.pcscfs) if (address === pcscf) session.pcscfs.delete(rule);
  session.failedPcscf = pcscf;
  pgw.updates.add(session);
}

/** One UE's turn has come. */
export async function tellOfFailure(pgw: Pgw, session: Session): Promise<void> {
  const { failedPcscf, access, reselection } = session;
  if (!failedPcscf || pgw.pcscfs.available().length === 0) return;
  const coexistence = pgw.node.config.restoration.pcrfBased ? 'TS 23.380 5.5.4' : 'TS 23.380 5.4.5';
  session.failedPcscf = undefined;
  await restoreOnce(pgw, session, coexistence, (restoration) => {
    // Over WLAN an update gets through only where support for it was signalled (TS 29.274 7.2.15).
    if (access === 's2c' || (!is3gpp(access) && !reselection)) return releaseNon3gpp(session, restoration, CLAUSE);
    return session.discoversByPco
      ? sendNewList(pgw, session, failedPcscf, restoration)
      : indicateFailure(session, restoration);
  });
}
