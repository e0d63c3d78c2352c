import { endsSubscription, leaveTrustDomain } from '@reims/ims';
import {
  type BranchOptions,
  type Flow,
  forwardAck,
  type ProxyContext,
  type SipRequest,
  type SipResponse,
} from '@reims/sip';
import { targetOf, type UeDialog, type UeRole } from './dialogs.ts';
import { admit, admitRequest } from './edge.ts';
import type { Pcscf } from './pcscf.ts';
import { answerInDialogForFailedScscf } from './restoration/scscf-failure.ts';
import type { UeFlow } from './ue-flow.ts';

const TARGET_REFRESHES = ['INVITE', 'UPDATE', 'SUBSCRIBE', 'NOTIFY', 'REFER'];

/** TS 24.229 5.2.6.3.5 and 5.2.6.3.9. */
export async function relayFromUe(pcscf: Pcscf, proxy: ProxyContext): Promise<void> {
  const { request } = proxy;
  const dialog = routeAlongDialog(pcscf, request, proxy.transaction.source);
  if (!dialog) return proxy.refuse(481, 'this address and port have no such dialog');
  const exchange = dialog.anchor && (await dialog.anchor.exchange(request, 'access'));
  const options: BranchOptions = {
    onResponse: (each) => {
      leaveTrustDomain(each);
      exchange?.response(each);
      dialog.media?.response(request, each, 'client');
      if (each.ok && TARGET_REFRESHES.includes(request.method))
        dialog.remoteTarget = targetOf(each) ?? dialog.remoteTarget;
    },
  };
  const { response, failure, progressed } = await (pcscf.detours?.attempt(proxy, options) ??
    proxy.attempt(request, options));
  exchange?.finish(response);
  conclude(pcscf, dialog, request, response);
  const unreachable = failure === 'transport' && !progressed && !proxy.over;
  proxy.finish((unreachable && answerInDialogForFailedScscf(pcscf, request, dialog)) || response);
}

/** TS 24.229 5.2.6.4.5 and 5.2.6.4.9. */
export async function relayToUe(pcscf: Pcscf, proxy: ProxyContext, token: string, signed?: UeFlow): Promise<void> {
  const { request } = proxy;
  const flow = flowToUe(pcscf, request, token, signed);
  if (!flow) return proxy.refuse(481, 'no such dialog at this P-CSCF');
  // The UE may use the new target before its own 2xx has passed.
  const known = pcscf.dialogs.find(request, 'server');
  if (known && TARGET_REFRESHES.includes(request.method)) known.remoteTarget = targetOf(request) ?? known.remoteTarget;
  const exchange = known?.anchor && (await known.anchor.exchange(request, 'core'));
  const { response } = await proxy.attempt(request, {
    flow,
    onResponse: (each) => {
      admit(each);
      exchange?.response(each);
      known?.media?.response(request, each, 'server');
    },
  });
  exchange?.finish(response);
  const dialog = known ?? pcscf.dialogs.find(request, 'server');
  if (dialog) conclude(pcscf, dialog, request, response);
  proxy.finish(response);
}

export function relayAckFromUe(pcscf: Pcscf, ack: SipRequest, source: Flow): void {
  if (!routeAlongDialog(pcscf, ack, source)) return;
  if (pcscf.detours) pcscf.detours.sendAck(ack);
  else forwardAck(pcscf.sip.stack, ack);
}

export function relayAckToUe(pcscf: Pcscf, ack: SipRequest, token: string, signed?: UeFlow): void {
  const flow = flowToUe(pcscf, ack, token, signed);
  if (flow) forwardAck(pcscf.sip.stack, ack, flow);
}

/** Gives a UE's request the route and target of its dialog, if it has one. */
function routeAlongDialog(
  { dialogs, registrations, signedFlows }: Pcscf,
  request: SipRequest,
  source: Flow,
): UeDialog | undefined {
  const dialog = dialogs.find(request, 'client') ?? signedFlows?.dialogFor(request, source);
  if (!dialog) return undefined;
  // Beside the flow, the Call-ID and both tags are the proof: no third party knows them.
  if (!dialog.flow.owns(source) && !dialog.flow.mayHaveOpened(source)) {
    // A UE that has registered again from another port takes its dialogs along.
    const [moved] = registrations.holding(source, dialog.impu);
    if (!moved) return undefined;
    dialog.flow = moved.flow;
  }
  admitRequest(request);
  request.appendAll({ Route: dialog.routeSet });
  request.uri = dialog.remoteTarget || request.uri;
  follow(dialog, request, 'client');
  return dialog;
}

/** A NOTIFY may overtake the 2xx that makes its dialog (RFC 6665 4.1.2.4). Then the token finds the UE. */
function flowToUe(
  { dialogs, registrations }: Pcscf,
  request: SipRequest,
  token: string,
  signed?: UeFlow,
): Flow | undefined {
  leaveTrustDomain(request.remove('Route'));
  const dialog = dialogs.find(request, 'server');
  if (dialog) follow(dialog, request, 'server');
  return (dialog?.flow ?? registrations.flowWith(token) ?? signed)?.open();
}

/** TS 29.213 B.4: the bearer goes with the BYE, whose answer may be long in coming. */
function follow({ media, anchor }: UeDialog, request: SipRequest, role: UeRole): void {
  if (request.method === 'BYE') {
    media?.end();
    anchor?.end();
  } else {
    anchor?.request(request, role === 'client' ? 'access' : 'core');
    media?.request(request, role);
  }
}

/** RFC 5057 5.1: which responses end a dialog. */
function conclude({ dialogs }: Pcscf, dialog: UeDialog, request: SipRequest, response: SipResponse): void {
  const { method } = request;
  const { status } = response;
  const isCall = dialog.method === 'INVITE';
  const ownUsage = isCall !== (method === 'NOTIFY' || method === 'SUBSCRIBE');
  const last = isCall
    ? method === 'BYE' && status !== 401 && status !== 407
    : method === 'NOTIFY' && endsSubscription(request);
  if (last || (status === 481 && ownUsage && method !== 'PRACK')) dialogs.end(dialog);
  else if (response.ok && (isCall || method === 'SUBSCRIBE')) dialogs.renew(dialog, response);
}
