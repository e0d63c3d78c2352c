import { canonicalIdentity, identitiesIn, markedUri, type PublicIdentity, responseMark } from '@reims/ims';
import { asUnsent, ExpiryWheel, isUnreachable } from '@reims/runtime';
import {
  detach,
  ProxyContext,
  parseMessage,
  type ServerTransaction,
  type SipRequest,
  type SipUri,
  withUriParam,
} from '@reims/sip';
import type { As } from '../as.ts';
import type { ThirdPartyRegistration } from '../registrations.ts';

interface Entry {
  readonly scscf: string;
  readonly identities: readonly PublicIdentity[];
}

/** TR 29.866 6.3.1.2: the S-CSCF of each registered user, under every identity, those from IMSI and MSISDN too. */
export class Registry {
  private readonly entries = new Map<PublicIdentity, Entry>();
  private readonly expiry = new ExpiryWheel<Entry>((entry) => this.delete(entry));

  get size(): number {
    return this.expiry.size;
  }

  scscfOf(impu: PublicIdentity): string | undefined {
    return this.entries.get(impu)?.scscf;
  }

  record(request: SipRequest, { impu, scscf, expires }: ThirdPartyRegistration): void {
    const identities = [...new Set([impu, ...includedIdentities(request)])].map(detach);
    const old = this.entries.get(impu);
    // A late de-registration from a former S-CSCF undoes nothing.
    if (old && (expires > 0 || old.scscf === scscf)) this.delete(old);
    if (expires === 0) return;
    const entry = { scscf, identities };
    for (const identity of identities) this.entries.set(identity, entry);
    this.expiry.set(entry, Date.now() + 1000 * expires);
  }

  stop(): void {
    this.expiry.stop();
  }

  private delete(entry: Entry): void {
    for (const identity of entry.identities) if (this.entries.get(identity) === entry) this.entries.delete(identity);
    this.expiry.delete(entry);
  }
}

/** From the 200 that the UE got. The identity that it registered may be a barred one, which is not listed. */
function includedIdentities(request: SipRequest): PublicIdentity[] {
  if (request.contentType !== 'message/sip') return [];
  const ok = parseMessage(request.body);
  return [canonicalIdentity(ok.to.uri), ...identitiesIn(ok, 'P-Associated-URI')];
}

/** TR 29.866 6.3.1.3 step 5 and 6.3.1.5 step 4: a request that an I-CSCF could not ask the HSS about. */
export async function routeByRegistry(
  { node, sip, registry }: As,
  transaction: ServerTransaction,
  route: SipUri,
): Promise<void> {
  const { request } = transaction;
  const unknown = (cause: string) => sip.stack.refuse(transaction, 480, cause, responseMark('unknown'));
  const scscf = registry.scscfOf(markedUri(request, 'unverified') ?? '');
  if (scscf === undefined) return unknown('the registry knows no S-CSCF for this user');
  if (node.config.bypass.registry === 'redirect')
    return transaction.reply(305, { headers: { Contact: `<${scscf}>`, ...responseMark('redirected') } });

  const proxy = ProxyContext.open(sip.stack, transaction);
  if (!proxy) return;
  const next = `<${withUriParam(scscf, 'lr', '')}${route.params.has('orig') ? ';orig' : ''}>`;
  const outcome = asUnsent(node, await proxy.attempt(request.clone().prepend('Route', next)));
  if (outcome.failure && isUnreachable(outcome)) unknown('the S-CSCF in the registry is out of reach');
  else proxy.finish(outcome.response);
}
