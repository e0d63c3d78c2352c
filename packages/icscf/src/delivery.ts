import { INSIST, isDraining, SCSCF_RESELECTION, type ServerCapabilities } from '@reims/ims';
import { asUnsent } from '@reims/runtime';
import { type Outcome, type ProxyContext, parseNameAddr, withUriParam } from '@reims/sip';
import type { Icscf } from './icscf.ts';
import { lacksHss } from './seamless/hold.ts';

/** What the HSS said: the assigned S-CSCF, or else what a new one must be able to do. */
export interface Assignment {
  readonly serverName?: string | undefined;
  readonly capabilities?: ServerCapabilities | undefined;
}

export interface Delivery {
  readonly assignment: Assignment;
  /** The request is on behalf of the user, not for them. */
  readonly originating?: boolean;
  /** The request is left unanswered if no S-CSCF can serve it just now. */
  readonly patient?: boolean;
  /** Asks the HSS what may replace an assigned S-CSCF that has failed. Undefined: nothing may. */
  replace(failed: string): Promise<Assignment | undefined>;
}

/** Sends a request to the user's S-CSCF, and to another for as long as the one tried is out of reach. */
export async function deliver(icscf: Icscf, proxy: ProxyContext, delivery: Delivery): Promise<void> {
  const tried: string[] = [];
  let { serverName: assigned, capabilities } = delivery.assignment;
  let alternative: string | undefined;
  while (!proxy.over) {
    const scscf = assigned ?? alternative ?? icscf.selector.select(capabilities, tried);
    if (scscf === undefined) return giveUp(proxy, delivery, 'no S-CSCF with the capabilities needed is in reach');
    const params = delivery.originating ? ';orig' : '';
    const reselected = tried.length > 0;
    let outcome = await sendTo(proxy, scscf, params, reselected);
    tried.push(scscf);
    // An S-CSCF that is being emptied still serves a user who is assigned to it, or whom no other can take.
    const draining = isDraining(outcome.response);
    alternative = draining && assigned === undefined ? icscf.selector.select(capabilities, tried) : undefined;
    if (alternative !== undefined) continue;
    if (draining) outcome = await sendTo(proxy, scscf, `${params};${INSIST}`, reselected);
    outcome = asUnsent(icscf.node, outcome);
    if (delivery.patient && lacksHss(outcome.response, scscf)) return;

    const named = redirection(icscf, outcome);
    if (named !== undefined && !tried.includes(named)) {
      assigned = named;
    } else if (named !== undefined) {
      return giveUp(proxy, delivery, 'the assigned S-CSCF is out of reach, and the HSS lets no other take over');
    } else if (outcome.failure !== 'transport' || outcome.progressed || proxy.over) {
      return proxy.finish(outcome.response);
    } else if (assigned !== undefined) {
      const replacement = await delivery.replace(assigned);
      if (!replacement || tried.includes(replacement.serverName ?? ''))
        return giveUp(proxy, delivery, 'the assigned S-CSCF is out of reach');
      ({ serverName: assigned, capabilities } = replacement);
    }
  }
  proxy.refuse(487, 'the request was cancelled');
}

function sendTo(proxy: ProxyContext, scscf: string, params: string, reselected: boolean): Promise<Outcome> {
  const request = proxy.request.clone().prepend('Route', `<${withUriParam(scscf, 'lr', '')}${params}>`);
  if (reselected) request.uri = withUriParam(request.uri, SCSCF_RESELECTION, '');
  return proxy.attempt(request);
}

/** TS 24.229 5.3.2.1: an S-CSCF that finds the user assigned elsewhere names that S-CSCF in a 305. */
function redirection(icscf: Icscf, { response }: Outcome): string | undefined {
  const contact = response.status === 305 ? response.first('Contact') : undefined;
  const name = contact && parseNameAddr(contact).uri;
  return name && icscf.selector.isScscf(name) ? name : undefined;
}

/** TS 24.229 5.3.1.3 and 5.3.2.2. */
function giveUp(proxy: ProxyContext, { patient }: Delivery, cause: string): void {
  if (!patient) proxy.refuse(proxy.request.method === 'REGISTER' ? 504 : 480, cause);
}
