import { DiameterFailure } from '@reims/diameter';
import {
  imsiInfo,
  imsiOfPrivateIdentity,
  pcscfOnPath,
  RESTORATION,
  RESTORATION_INFO,
  routeToStandIn,
  saysOfRestoration,
} from '@reims/ims';
import type { OutgoingRequest, SipRequest } from '@reims/sip';
import { toContact } from '../../routes.ts';
import type { Scscf } from '../../scscf.ts';
import type { Binding } from '../../users/binding.ts';
import type { User } from '../../users/user.ts';
import { flowsOf, isBehindBorder, type PcscfFailure } from './detection.ts';
import type { Restoration, Sequel } from './ongoing.ts';
import { suspend } from './suspension.ts';

const clause = 'TS 23.380 5.5.2';

/** Step 2b: a border acts on a failure by itself, so it needs the IMSI at once, or word that the UE has other flows. */
export function informBorder(scscf: Scscf, user: User, binding: Binding, request: SipRequest): SipRequest {
  if (!isBehindBorder(binding) || request.method !== 'INVITE') return request;
  if (flowsOf(user, binding).length > 1) return request.set(RESTORATION_INFO, RESTORATION.reportOnly);
  return scscf.node.config.restoration.pcrfBased ? withImsi(scscf, user, binding, request) : request;
}

/** TS 23.380 5.5.2 steps 2 to 4a. */
export async function restoreThroughPcrf(
  scscf: Scscf,
  restoration: Restoration,
  { binding: failed, kind }: PcscfFailure,
  request: SipRequest,
): Promise<Sequel | undefined> {
  const { node, settings } = scscf;
  const { user } = restoration;
  const decide = (text: string, at = clause) => node.decide({ clause: at, text, user: user.impu });
  if (!node.config.restoration.pcrfBased) {
    if (kind !== 'restoring') return undefined;
    decide('The visited network restores the UE by itself.', 'TS 23.380 5.5.5');
    return 'reject';
  }
  if (request.method !== 'INVITE') return undefined;
  // Of several flows, one that names an access network is the likeliest to lead to a PDN connection.
  const binding = [failed, ...flowsOf(user, failed)].find(({ access }) => access !== 'unstated') ?? failed;
  if (kind !== 'restoring' && !(await askAlternative(scscf, user, binding, request))) {
    if (isWithheld(scscf, toContact(request, binding, binding.path)))
      decide('The visited network is known to lack PCRF-based restoration, and got no IMSI.', 'TS 23.380 5.5.5');
    else decide('No alternative P-CSCF could have the UE told.');
    return undefined;
  }
  if (settings.holdCalls) return 'hold';

  try {
    const result = await suspend(scscf, restoration, { sole: 'TIMEOUT_DEREGISTRATION_STORE_SERVER_NAME' });
    if (result === 'SUCCESS') decide('The PCRF has the UE told, and it is de-registered until it registers again.');
  } catch (error) {
    if (!(error instanceof DiameterFailure)) throw error;
    decide('The PCRF has the UE told. The HSS gave no answer, so the old registration stands meanwhile.');
  }
  return 'reject';
}

/** Steps 2 and 3. It is no branch of the call, since other calls wait on it and a CANCEL must not stop it. */
async function askAlternative(scscf: Scscf, user: User, binding: Binding, invite: SipRequest): Promise<boolean> {
  const { node, sip, pcscfs } = scscf;
  const failed = pcscfOnPath(binding.path).host;
  // A border picks the alternative itself, and has done so already unless it was told only to report.
  const throughBorder = flowsOf(user, binding).length > 1 ? [{ name: 'the border', route: binding.path }] : [];
  const ways = isBehindBorder(binding)
    ? throughBorder
    : pcscfs.alternativesTo(failed).map((peer) => ({
        name: `the alternative P-CSCF ${peer.name}`,
        route: routeToStandIn(binding.path, sip.hostOf(peer)),
      }));
  for (const { name, route } of ways) {
    node.decide({ clause, text: `The INVITE goes to ${name}, to have the UE restored.`, user: user.impu });
    const request = withImsi(scscf, user, binding, toContact(invite, binding, route));
    // If the P-CSCF behind a border is back after all, the UE must not be left ringing.
    const outgoing: OutgoingRequest = sip.stack.send(request, {
      onResponse: ({ status }) => status > 100 && outgoing.cancel(),
    });
    const { response, failure } = await outgoing.outcome;
    if (!failure) return saysOfRestoration(response, 'triggered');
  }
  return false;
}

function withImsi(scscf: Scscf, user: User, { impi }: Binding, request: SipRequest): SipRequest {
  const imsi = user.imsiOf(impi) ?? imsiOfPrivateIdentity(impi, scscf.node.config.domain);
  return imsi === undefined || isWithheld(scscf, request) ? request : request.set(RESTORATION_INFO, imsiInfo(imsi));
}

/** TS 23.380 5.5.5: the roaming agreement says that the network next on the route has no use for the IMSI. */
function isWithheld({ sip, settings }: Scscf, request: SipRequest): boolean {
  const host = request.route?.host ?? '';
  return settings.withholdImsiFrom.some((each) => each === host || each === sip.peerAt(host)?.name);
}
