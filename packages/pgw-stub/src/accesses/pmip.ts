import { encodePco, FIRST_EBI } from '@reims/epc';
import { closeSession, openSession } from '../connection.ts';
import type { Pgw } from '../pgw.ts';
import type { Session } from '../sessions.ts';
import type { AccessSide } from './access-side.ts';

const bindingOf = ({ imsi, apn, ebi }: Session) => ({ imsi, apn, connectionId: ebi });

/** S5/S8 by PMIPv6 (TS 29.275), and the bindings of S2c. */
const side: AccessSide = {
  protocol: 'pmip',

  async update({ epc, node, sgwsWithoutUpn }, session, options) {
    const { address } = session.peer;
    if (!node.config.pgw.pmipUpdateNotification || sgwsWithoutUpn.has(address)) return { outcome: 'unsupported' };
    const reason = options.pcscfFailure ? 'pcscfRestorationDhcp' : 'pcscfRestorationPco';
    const ack = await epc.pmip.request(address, 'updateNotification', {
      ...bindingOf(session),
      reason,
      pco: encodePco(options),
    });
    if (ack === 'unsupported') sgwsWithoutUpn.add(address);
    return { outcome: typeof ack === 'string' ? ack : (ack.cause ?? ack.status) };
  },

  async release({ epc }, session, reactivate) {
    const ack = await epc.pmip.request(session.peer.address, 'revocationIndication', {
      ...bindingOf(session),
      proxy: session.access !== 's2c',
      cause: reactivate ? 'reactivationRequested' : undefined,
    });
    return { outcome: typeof ack === 'string' ? ack : ack.status };
  },
};

const STATUS_OF = { unknownApn: 'unknownApn', addressesOccupied: 'noResources', serviceDenied: 'prohibited' } as const;

export function servePmip(pgw: Pgw): void {
  const { epc, sessions } = pgw;

  epc.pmip.handle('bindingUpdate', async (update, address) => {
    const {
      imsi,
      apn,
      connectionId,
      proxy,
      lifetime,
      handoff,
      rat,
      timestamp,
      greKey = 0,
      servingNetwork,
      pco,
      recovery,
    } = update;
    const echoed = { imsi, apn, connectionId, proxy, lifetime, handoff, rat, timestamp };
    const answer = { ...echoed, recovery: epc.paths.recoveryFor(address) };
    const existing = sessions.of(update);
    // The key tells this binding from a later one for the same APN.
    const same = existing?.peer.address === address && (greKey === 0 || existing.peer.userTeid === greKey);
    if (lifetime === 0) {
      if (same) closeSession(pgw, existing);
      return { ...answer, status: 'accepted' };
    }
    if (same && handoff !== 'attach')
      return { ...answer, status: 'accepted', greKey: existing.teid, address: existing.address };

    const access = !proxy ? 's2c' : rat === 'utran' ? 'utran' : 'eutran';
    const peer = { address, controlTeid: greKey, userTeid: greKey };
    const ebi = connectionId ?? FIRST_EBI;
    const opened = await openSession(pgw, { imsi, apn, ebi, access, side, peer, servingNetwork, pco, recovery });
    if (typeof opened === 'string') return { ...answer, status: STATUS_OF[opened], lifetime: 0, cause: opened };
    return {
      ...answer,
      status: 'accepted',
      greKey: opened.session.teid,
      address: opened.session.address,
      pco: opened.pco,
    };
  });
}
