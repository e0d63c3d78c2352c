import type { HeaderValues, SipMessage } from './message/message.ts';
import { SipRequest } from './message/request.ts';
import type { SipResponse } from './message/response.ts';
import { parseNameAddr } from './syntax/name-addr.ts';
import { detach, SipSyntaxError } from './syntax/text.ts';

export interface DialogState {
  readonly callId: string;
  /** From and To of the requests that we send, tags included. */
  readonly local: string;
  readonly remote: string;
  readonly routeSet: readonly string[];
  readonly remoteTarget: string;
  readonly localSequence: number;
  readonly remoteSequence?: number | undefined;
}

const idOf = (callId: string, localTag = '', remoteTag = '') => [callId, localTag, remoteTag].join(' ');

const NO_ROUTE: readonly string[] = [];

function contactOf(message: SipMessage): string | undefined {
  const contact = message.first('Contact');
  return contact === undefined ? undefined : detach(parseNameAddr(contact).uri);
}

/** RFC 3261 12. It keeps copies, not the messages. */
export class Dialog implements DialogState {
  readonly id: string;
  readonly callId: string;
  readonly local: string;
  readonly remote: string;
  readonly routeSet: readonly string[];
  remoteTarget: string;
  localSequence: number;
  remoteSequence: number | undefined;

  constructor(state: DialogState) {
    this.callId = detach(state.callId);
    this.local = detach(state.local);
    this.remote = detach(state.remote);
    this.routeSet = state.routeSet.length > 0 ? state.routeSet.map(detach) : NO_ROUTE;
    this.remoteTarget = detach(state.remoteTarget);
    this.localSequence = state.localSequence;
    this.remoteSequence = state.remoteSequence;
    const tagOf = (party: string) => parseNameAddr(party).params.get('tag');
    this.id = idOf(this.callId, tagOf(this.local), tagOf(this.remote));
  }

  /** RFC 3261 12.1.2. */
  static asClient(request: SipRequest, response: SipResponse): Dialog {
    return new Dialog({
      callId: request.callId,
      local: request.get('From') ?? '',
      remote: response.get('To') ?? '',
      routeSet: response.list('Record-Route').reverse(),
      remoteTarget: contactOf(response) ?? request.uri,
      localSequence: request.cseq.number,
    });
  }

  /** RFC 3261 12.1.1. `tag` is our To tag; a NOTIFY that makes a dialog (RFC 6665 4.4.1) has it already. */
  static asServer(request: SipRequest, tag: string): Dialog {
    const remoteTarget = contactOf(request);
    if (remoteTarget === undefined) throw new SipSyntaxError('Contact is missing');
    return new Dialog({
      callId: request.callId,
      local: `${request.get('To')}${request.inDialog ? '' : `;tag=${tag}`}`,
      remote: request.get('From') ?? '',
      routeSet: request.list('Record-Route'),
      remoteTarget,
      localSequence: 0,
      remoteSequence: request.cseq.number,
    });
  }

  /** The `id` of the dialog that a received message belongs to. */
  static idOf(message: SipMessage): string {
    return message instanceof SipRequest
      ? idOf(message.callId, message.toTag, message.fromTag)
      : idOf(message.callId, message.fromTag, message.toTag);
  }

  /** RFC 3261 12.2.1.1. */
  request(method: string, headers: HeaderValues = {}, body = ''): SipRequest {
    return this.build(method, ++this.localSequence, headers, body);
  }

  /** The ACK of a 2xx to the INVITE with this sequence number (RFC 3261 13.2.2.4). */
  ack(sequence: number, headers: HeaderValues = {}, body = ''): SipRequest {
    return this.build('ACK', sequence, headers, body);
  }

  /** RFC 3261 12.2.2. Returns false for a request that is out of order, which is to get a 500. */
  accept(request: SipRequest): boolean {
    const { number } = request.cseq;
    if (this.remoteSequence !== undefined && number <= this.remoteSequence) return false;
    this.remoteSequence = number;
    return true;
  }

  /** Call this with a target refresh request, or its 2xx. */
  refreshTarget(message: SipMessage): void {
    this.remoteTarget = contactOf(message) ?? this.remoteTarget;
  }

  private build(method: string, sequence: number, headers: HeaderValues, body: string): SipRequest {
    const own = { Route: this.routeSet, From: this.local, To: this.remote, 'Call-ID': this.callId };
    return SipRequest.create(method, this.remoteTarget, { ...own, CSeq: `${sequence} ${method}`, ...headers }, body);
  }
}
