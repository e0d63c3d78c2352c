import type { Capabilities } from '@reims/ims';
import { capabilitiesOf, type Subscription } from '../subscription.ts';

/** Left out when any S-CSCF will do (TS 29.228 6.7). */
export function serverCapabilities(subscription: Subscription): Capabilities | undefined {
  const capabilities = capabilitiesOf(subscription);
  return capabilities.mandatory.length + capabilities.optional.length > 0 ? capabilities : undefined;
}
