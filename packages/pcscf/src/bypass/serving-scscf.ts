import { isMarked, markRequest, type Registrant } from '@reims/ims';
import { bypassesHss, ExpiryWheel, isUnreachable, type NodeContext, type SipNode } from '@reims/runtime';
import {
  detach,
  type Outcome,
  type ProxyContext,
  parseDigest,
  parseNameAddr,
  parseSipUri,
  type SipResponse,
} from '@reims/sip';
import type { Registration } from '../registrations.ts';

/** TR 29.866 6.1 and 6.4.1.3: the P-CSCF knows the S-CSCF of a REGISTER, so nobody has to ask the HSS for it. */
export class ServingScscfs {
  /** The Service-Route of each 401 that had one, by its nonce. */
  private readonly challengers = new Map<string, string>();
  private readonly expiry = new ExpiryWheel<string>((nonce) => this.challengers.delete(nonce));

  constructor(
    private readonly node: NodeContext,
    private readonly sip: SipNode,
  ) {
    node.onStop(() => this.expiry.stop());
  }

  /**
   * Sends a REGISTER straight to its S-CSCF, if that is the policy (6.1.1.2). Returns nothing if it is to go to an
   * I-CSCF, and then names the S-CSCF in it (6.1.1.3).
   * @param inHome No border node lies between this P-CSCF and the S-CSCFs.
   */
  async route(
    proxy: ProxyContext,
    { impu, credentials }: Registrant,
    registration: Registration | undefined,
    inHome: boolean,
  ): Promise<Outcome | undefined> {
    const { node, sip } = this;
    const { bypass } = node.config;
    if (!bypassesHss(bypass)) return undefined;
    const nonce = credentials?.get('nonce') ?? '';
    const route =
      this.challengers.get(nonce) ?? (bypass.reregister === 'off' ? undefined : registration?.serviceRoute[0]);
    const scscf = route === undefined ? undefined : sip.peerAt(parseSipUri(parseNameAddr(route).uri).host);
    if (!scscf) return undefined;

    if (bypass.reregister === 'direct' && inHome) {
      const request = markRequest(proxy.request.clone(), 'unverified', impu).prepend('Route', sip.routeTo(scscf));
      const outcome = await proxy.attempt(request);
      const { response } = outcome;
      if (!isUnreachable(outcome) && !isMarked(response, 'unknown') && response.status !== 305) return outcome;
    }
    markRequest(proxy.request, 'serving', `sip:${sip.hostOf(scscf)}`);
    return undefined;
  }

  /** 6.4.1.3 steps 9 to 11: the S-CSCF that the pool was asked for names itself in its challenge. */
  learnFrom(response: SipResponse): void {
    const route = response.status === 401 ? response.first('Service-Route') : undefined;
    if (route === undefined) return;
    response.remove('Service-Route');
    const nonce = detach(parseDigest(response.get('WWW-Authenticate') ?? '')?.get('nonce') ?? '');
    if (nonce === '') return;
    this.challengers.set(nonce, detach(route));
    this.expiry.set(nonce, Date.now() + 1000 * this.node.config.scscf.challengeS);
  }
}
