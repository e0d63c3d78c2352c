import { askToRegisterAgain } from '@reims/ims';
import { parseNameAddr, parseSipUri, type SipRequest, type SipResponse } from '@reims/sip';
import type { UeDialog } from '../dialogs.ts';
import type { Pcscf } from '../pcscf.ts';
import type { Registration } from '../registrations.ts';
import { pathUri } from '../uris.ts';

/** TS 23.380 4.4.3: the S-CSCF in the Route cannot be contacted, so the UE is told to register again. */
export function answerForFailedScscf(
  { node, sip }: Pcscf,
  request: SipRequest,
  registration: Registration,
): SipResponse | undefined {
  if (!node.config.restoration.scscf) return undefined;
  const text = "The user's S-CSCF cannot be contacted, so the UE is told to register again.";
  node.decide({ clause: 'TS 23.380 4.4.3', text, user: registration.identities[0] });
  const cause = 'the S-CSCF is out of reach: register again';
  return askToRegisterAgain(sip.stack.refusal(request, 504, cause), pathUri(sip, registration.flow), cause);
}

/** The same within a dialog, unless the UE has already registered at another S-CSCF than the dialog's. */
export function answerInDialogForFailedScscf(
  pcscf: Pcscf,
  request: SipRequest,
  { flow, impu, routeSet }: UeDialog,
): SipResponse | undefined {
  const hostOf = ([route]: readonly string[]) => route && parseSipUri(parseNameAddr(route).uri).host;
  const registration = pcscf.registrations
    .holding(flow, impu)
    .find(({ serviceRoute }) => hostOf(serviceRoute) === hostOf(routeSet));
  return registration && answerForFailedScscf(pcscf, request, registration);
}
