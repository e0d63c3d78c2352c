import { mediaComponents, type RxSession } from '@reims/ims';
import { detach, type SipMessage, SipRequest, type SipResponse } from '@reims/sip';
import type { UeDialog, UeRole } from '../dialogs.ts';
import { bodyAtUe } from '../media/sdp.ts';
import type { PdnConnection } from './pdn-connection.ts';

/** The two halves of a completed offer and answer. */
type Sdp = Parameters<typeof mediaComponents>[0];

const MAY_OFFER = ['INVITE', 'UPDATE', 'PRACK'];
/** No PCRF has judged the media: there is none, or it has returned and has yet to hear of the UE from the PGW. */
const UNJUDGED = new Set<unknown>([
  'no-peer',
  'timeout',
  'UNABLE_TO_DELIVER',
  'TOO_BUSY',
  'IP-CAN_SESSION_NOT_AVAILABLE',
]);

const sdpIn = (message: SipMessage): string | undefined =>
  message.contentType === 'application/sdp' && message.body !== '' ? detach(bodyAtUe(message)) : undefined;

/**
 * TS 29.213 B.2 and B.3: follows the offers and answers of one dialog (RFC 6337 2.2), and has the PCRF authorise each
 * pair. `role` is the UE's part in the request concerned.
 */
export class CallMedia {
  /** The INVITE has had its 2xx. */
  confirmed = false;
  private session: RxSession | undefined;
  private agreed: Sdp | undefined;
  /** An offer in a response, which the ACK or PRACK answers. */
  private lateOffer: { readonly sdp: string; readonly role: UeRole } | undefined;
  /** Requests whose exchange is done, each with what held before. Any later SDP in their responses is a repeat. */
  private readonly settled = new WeakMap<SipRequest, Sdp | undefined>();
  /** The dialog as the UE writes it. */
  private readonly headers: Record<'From' | 'To' | 'Call-ID', string>;
  private sequence: number;
  private ended = false;

  constructor(
    private readonly pdn: PdnConnection,
    readonly dialog: UeDialog,
    response: SipResponse,
    role: UeRole,
  ) {
    const [own, other] = role === 'client' ? ['From', 'To'] : ['To', 'From'];
    const copy = (name = '') => detach(response.get(name) ?? '');
    this.headers = { From: copy(own), To: copy(other), 'Call-ID': copy('Call-ID') };
    this.sequence = role === 'client' ? response.cseq.number : 0;
    pdn.calls.add(this);
  }

  /** A request within the dialog. */
  request(request: SipRequest, role: UeRole): void {
    if (role === 'client') this.sequence = Math.max(this.sequence, request.cseq.number);
    const { lateOffer } = this;
    if (lateOffer?.role !== role || (request.method !== 'ACK' && request.method !== 'PRACK')) return;
    const answer = sdpIn(request);
    if (answer === undefined) return;
    this.lateOffer = undefined;
    this.settle(request, role, answer, lateOffer.sdp);
  }

  response(request: SipRequest, response: SipResponse, role: UeRole): void {
    if (!MAY_OFFER.includes(request.method)) return;
    if (response.ok && request.method === 'INVITE') this.confirmed = true;
    if (response.status >= 300) {
      // RFC 3261 14.1: after a re-INVITE that fails, the session is as it was.
      const before = this.settled.get(request);
      if (before && before !== this.agreed) this.authorise(before);
      return;
    }
    const sdp = this.settled.has(request) ? undefined : sdpIn(response);
    if (sdp === undefined) return;
    const offer = sdpIn(request);
    if (offer !== undefined) {
      this.settle(request, role, offer, sdp);
    } else if (request.method === 'INVITE') {
      this.settled.set(request, this.agreed);
      this.lateOffer = { sdp, role };
    }
  }

  /** The BYE that the UE would send. */
  bye(): SipRequest {
    const { remoteTarget, routeSet } = this.dialog;
    return SipRequest.create('BYE', remoteTarget, {
      Route: routeSet,
      ...this.headers,
      CSeq: `${this.sequence + 1} BYE`,
    });
  }

  end(): void {
    this.ended = true;
    this.pdn.calls.delete(this);
    void this.session?.end();
  }

  private settle(request: SipRequest, role: UeRole, inRequest: string, inResponse: string): void {
    this.settled.set(request, this.agreed);
    this.authorise(role === 'client' ? { ue: inRequest, remote: inResponse } : { ue: inResponse, remote: inRequest });
  }

  /** The SDP goes on without waiting. A call that gets no bearer of its own is left on the default one. */
  private authorise(sdp: Sdp): void {
    const { rx, ue, node } = this.pdn;
    this.agreed = sdp;
    if (this.ended) return;
    if (!ue) return this.dialog.anchor?.bypassPcrf();
    this.session ??= rx.session(ue);
    const report = (cause: unknown) => {
      node.log.warn({ user: this.dialog.impu }, `a call's media was not authorised: ${cause}`);
      if (UNJUDGED.has(cause)) this.dialog.anchor?.bypassPcrf();
    };
    const { anchor } = this.dialog;
    const overdue = anchor && setTimeout(() => anchor.bypassPcrf(), node.config.pcscf.pcrfWaitMs).unref();
    void this.session
      .authorise(mediaComponents(sdp))
      .then((outcome) => outcome === 'SUCCESS' || report(outcome), report)
      .finally(() => clearTimeout(overdue));
  }
}
