import { formsDialog, identitiesIn, lacksRegistration, leaveTrustDomain } from '@reims/ims';
import { type BranchOptions, detach, type ProxyContext } from '@reims/sip';
import { admit } from './edge.ts';
import { furtherAnswers, type ResponseEdit } from './further-answers.ts';
import type { Pcscf } from './pcscf.ts';
import { admitCall } from './policy/calls.ts';
import { inviteWatchingPgw } from './restoration/pgw-failure.ts';
import { asksForTls } from './sips.ts';
import type { UeFlow } from './ue-flow.ts';
import { pathUri } from './uris.ts';

/** TS 24.229 5.2.6.4: a request outside any dialog goes to the flow that its Path named. */
export async function terminate(pcscf: Pcscf, proxy: ProxyContext, token: string, signed?: UeFlow): Promise<void> {
  const { sip, dialogs, policy } = pcscf;
  const { request } = proxy;
  // The request may have overtaken the 200 to the REGISTER, which goes by the I-CSCF. That must not pass for a restart.
  const arriving = pcscf.arriving.get(token);
  if (arriving) await arriving;
  const flow = pcscf.registrations.flowWith(token) ?? signed;
  // TS 24.229 5.2.6.4.1: this is also how an S-CSCF learns that the P-CSCF has restarted.
  if (!flow) return proxy.refuse(404, 'the user is not registered at this P-CSCF');
  // RFC 5630 5.3.
  if (flow.transport !== 'tls' && asksForTls(request))
    return proxy.refuse(480, 'a sips: request needs a callee that is registered over TLS');
  if (formsDialog(request) && dialogs.full) return proxy.refuse(503, 'too many dialogs', { 'Retry-After': 5 });

  const impu = detach(identitiesIn(request, 'P-Called-Party-ID')[0] ?? '');
  const registration = request.method === 'INVITE' ? policy.calledOn(flow, impu) : undefined;
  const pdn = registration && policy.connectionOf(registration);
  if (pdn && !(await admitCall(pcscf, proxy, registration, pdn))) return;

  leaveTrustDomain(request.remove('Route'));
  const anchored = request.method === 'INVITE' ? pcscf.anchorCall?.('core', flow, impu, pdn) : undefined;
  if (anchored) await anchored.invite(request);
  const start = { request, role: 'server', flow, impu, pdn, anchored } as const;
  const tracker = formsDialog(request) ? dialogs.track(start) : undefined;
  const entries = pcscf.signedFlows?.recordForCallee(request, flow, pdn);
  if (tracker) request.prepend('Record-Route', entries ?? `${flow.accessRoute(request)}, <${pathUri(sip, flow)}>`);

  const options: BranchOptions = {
    holdBack: anchored?.holdBack,
    flow: flow.open(),
    further: pdn || anchored ? undefined : (first) => furtherAnswers(dialogs, start, first, admitResponse),
    onResponse: (each) => {
      admitResponse(each, request, impu);
      if (each.status < 300) tracker?.response(each);
    },
  };
  const ue = pcscf.node.config.bypass.pgwProbe ? pdn?.ue : undefined;
  const { response, failure } = await (ue
    ? inviteWatchingPgw(pcscf, proxy, { ue, user: impu }, options)
    : proxy.attempt(request, options));
  tracker?.finish();
  // RFC 5626 5.3.1: the S-CSCF may have another flow to the same UE.
  if (failure === 'transport' && !proxy.over) proxy.refuse(430, 'the connection to the UE has failed');
  // From the UE, a 404 would tell the S-CSCF that this P-CSCF has restarted.
  else proxy.finish(lacksRegistration(response) ? response.withStatus(480) : response);
}

const admitResponse: ResponseEdit = (response, request, impu) => {
  admit(response);
  // The caller's route is the one recorded, whatever the callee makes of it.
  response.remove('Record-Route');
  if (response.status >= 300) return;
  response.copyFrom(request, ['Record-Route']);
  if (impu !== '') response.append('P-Asserted-Identity', `<${impu}>`);
};
