import { z } from 'zod';
import { count, flag, milliseconds, seconds } from './fields.ts';

/** Three weeks. */
const TOKEN_S = 1_814_400;

export const seamlessSettings = z.strictObject({
  dialogs: flag(false, "Another S-CSCF stands in for a dead one on a dialog's route"),
  originating: flag(false, 'A P-CSCF whose S-CSCF has failed goes through the I-CSCF, and sends the UA no 504'),
  ringing: flag(false, 'A call that rings through a failed I-CSCF or S-CSCF is sent again, and goes on ringing'),
  pcscf: flag(false, 'A UA on UDP with no EPC outlives a restart of its P-CSCF, and is reached through another one'),
  restoreEarly: flag(false, 'When an S-CSCF is back, the P-CSCFs have it restore its users before they are needed'),
  holdRequests: flag(false, "An I-CSCF that can't reach a user's S-CSCF or find it for want of the HSS keeps trying"),
  holdMs: milliseconds(10_000, 'With holdRequests, how long it keeps trying'),
  holdRetryMs: milliseconds(250, 'With holdRequests, the pause between two tries'),
  rejoinMs: milliseconds(5000, 'With ringing, how long a phone rings on after the way to its caller was lost'),
  restorePerSecond: count(200, 'With restoreEarly, registrations that a P-CSCF asks about each second'),
  maxJoinable: count(500_000, 'Most answered requests and ACKs that a P-CSCF remembers, so that a UA gets no copy'),
  maxKeptAcks: count(200_000, 'Most ACKs that a node keeps, to send them again. The oldest make way'),
  dialogTokenS: seconds(TOKEN_S, "Lifetime of a Record-Route token, from the dialog's start. No request renews it"),
  pathTokenS: seconds(TOKEN_S, 'Least lifetime of a Path token, from the REGISTER. Keep it above scscf.maxExpiresS'),
});
