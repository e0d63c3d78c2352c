import { z } from 'zod';
import { count, flag, milliseconds, seconds } from './fields.ts';

export const pcscfSettings = z.strictObject({
  subscribeToRegEvent: flag(true, "Follow each registration at the S-CSCF, to learn of the network's de-registrations"),
  dialogIdleS: seconds(43_200, 'A call with no request for this long is forgotten'),
  silentUeMs: milliseconds(4000, 'With bypass.pgwProbe, how long a UE may leave an INVITE unanswered before the probe'),
  maxDialogs: count(1_000_000, 'Most dialogs at a P-CSCF. Further ones get 503'),
});
