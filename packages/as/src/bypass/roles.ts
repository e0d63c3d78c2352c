import { AS_ROLES } from '@reims/ims';
import { parseSipUri, type ServerTransaction } from '@reims/sip';
import type { As } from '../as.ts';
import type { ThirdPartyRegistration } from '../registrations.ts';
import { ShRefusal } from '../sh-refusal.ts';

/** Gives a third-party REGISTER to the role that its Request-URI names. Returns false if it has refused it. */
export async function registerWithRole(
  { node, sip, registry, roleData }: As,
  transaction: ServerTransaction,
  registration: ThirdPartyRegistration,
): Promise<boolean> {
  const { request } = transaction;
  const { user: role = '' } = parseSipUri(request.uri);
  if (role === AS_ROLES.registry) registry.record(request, registration);
  try {
    if ((await roleData.get(role)?.registered(registration)) ?? true) return true;
    sip.stack.refuse(transaction, 500, 'the HSS is unavailable, and this AS has no data of the user', {
      'Retry-After': node.config.bypass.retryAfterS,
    });
  } catch (error) {
    if (!(error instanceof ShRefusal)) throw error;
    sip.stack.refuse(transaction, error.result === 'ERROR_USER_UNKNOWN' ? 403 : 500, error.message);
  }
  return false;
}
