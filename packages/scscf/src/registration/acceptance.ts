import { publicGruu } from '@reims/ims';
import { FLOW_PARAM } from '@reims/runtime';
import { quote, type SipResponse } from '@reims/sip';
import { serviceRoute } from '../routes.ts';
import type { Scscf } from '../scscf.ts';
import { type Binding, formatContact, secondsLeft } from '../users/binding.ts';
import { gruuAddress, gruuRegistration } from '../users/gruu.ts';
import type { User } from '../users/user.ts';
import type { Registering } from './register.ts';
import { usesOutbound } from './wish.ts';

const TOKEN = new RegExp(`;${FLOW_PARAM}=[^;>]*`);

/** A Path names the same flow after the P-CSCF has renewed its token. */
const sameFlow = (a: string, b: string) => a === b || a.replace(TOKEN, '') === b.replace(TOKEN, '');

/** The 200 to a REGISTER (TS 24.229 5.4.1.2.2F). */
export function acceptance(
  scscf: Scscf,
  { transaction, impu, user: who, wish }: Registering,
  user: User | undefined,
): SipResponse {
  const { request } = transaction;
  const bindings = user?.bindings ?? [];
  const own = bindings.findLast(({ impi, path }) => impi === who.impi && sameFlow(path.join(), wish.path.join()));
  const aor = wish.gruu && user ? gruuAddress(user, impu) : undefined;
  const listed = (binding: Binding) =>
    formatContact(binding.contact, secondsLeft(binding)) +
    (aor && binding.impi === who.impi ? gruus(scscf, aor, binding) : '');
  return request.response(200, {
    headers: {
      Contact: bindings.map(listed),
      Path: wish.path,
      'Service-Route': own && serviceRoute(scscf, own),
      'P-Associated-URI': user?.usable.map((uri) => `<${uri}>`).join(', ') || undefined,
      Require: usesOutbound(wish) && request.lists('Supported', 'outbound') ? 'outbound' : undefined,
      'Authentication-Info': who.info,
    },
  });
}

/** RFC 5627 5.2. */
function gruus(scscf: Scscf, aor: string, binding: Binding): string {
  const { instance, sos } = binding.contact;
  if (instance === undefined || sos) return '';
  const temporary = scscf.gruus.issue({ aor, registration: gruuRegistration(binding), cseq: binding.cseq });
  return `;pub-gruu=${quote(publicGruu(aor, instance))};temp-gruu=${quote(temporary)}`;
}
