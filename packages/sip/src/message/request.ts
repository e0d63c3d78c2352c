import { randomId } from '../random.ts';
import { uriOf } from '../syntax/name-addr.ts';
import { parseSipUri, type SipUri } from '../syntax/uri.ts';
import { checkedLine, type HeaderValues, SipMessage } from './message.ts';
import { SipResponse } from './response.ts';

export const MAX_FORWARDS = 70;

const ECHOED = ['Via', 'From', 'To', 'Call-ID', 'CSeq'];

export interface ResponseOptions {
  /** The To tag, if the request has none. Default: that of the last response to this request, or a new one. */
  readonly tag?: string;
  readonly headers?: HeaderValues;
  /** Octets. Name its Content-Type among the headers. */
  readonly body?: string;
}

export class SipRequest extends SipMessage {
  /** The To tag of our responses, once one has needed it. */
  ownTag: string | undefined = undefined;

  constructor(
    readonly method: string,
    public uri: string,
    keys?: string[],
    lines?: string[],
    body?: string,
  ) {
    super(keys, lines, body);
  }

  /** A request with Max-Forwards, a new Call-ID and CSeq 1, unless the headers give their own. */
  static create(method: string, uri: string, headers: HeaderValues, body = ''): SipRequest {
    const all = { 'Max-Forwards': MAX_FORWARDS, 'Call-ID': randomId(), CSeq: `1 ${method}`, ...headers };
    return new SipRequest(method, uri, [], [], body).appendAll(all);
  }

  get startLine(): string {
    return checkedLine(`${this.method} ${this.uri} SIP/2.0`);
  }

  get inDialog(): boolean {
    return this.toTag !== undefined;
  }

  /** The To tag that our responses add. They all have the same (RFC 3261 8.2.6.2). */
  get responseTag(): string {
    this.ownTag ??= randomId();
    return this.ownTag;
  }

  /** The URI of the first Route. */
  get route(): SipUri | undefined {
    const top = this.first('Route');
    return top === undefined ? undefined : parseSipUri(uriOf(top));
  }

  clone(): SipRequest {
    return new SipRequest(this.method, this.uri, this.keys.slice(), this.lines.slice(), this.body);
  }

  /** RFC 3261 8.2.6. */
  response(status: number, { tag, headers = {}, body = '' }: ResponseOptions = {}): SipResponse {
    const response = new SipResponse(status, undefined, [], [], body).copyFrom(this, ECHOED);
    // This must work for a request too malformed to parse, so the tag is looked for as text.
    const to = this.get('To');
    if (status > 100 && to !== undefined && !/;\s*tag\s*=/i.test(to.slice(to.lastIndexOf('>') + 1))) {
      this.ownTag = tag ?? this.ownTag;
      response.set('To', `${to};tag=${this.responseTag}`);
    }
    if (status === 100) response.copyFrom(this, ['Timestamp']);
    return response.appendAll(headers);
  }

  /** The CANCEL (RFC 3261 9.1), or the ACK of a failure (17.1.1.3), for this INVITE as it was sent. */
  companion(method: 'CANCEL' | 'ACK', to = this.get('To')): SipRequest {
    // Timers call this, so it must not throw, even for a trusted peer's request that nobody has checked.
    const sequence = Number.parseInt(this.get('CSeq') ?? '', 10);
    return new SipRequest(method, this.uri)
      .appendAll({ Via: this.first('Via'), 'Max-Forwards': MAX_FORWARDS, To: to })
      .copyFrom(this, ['Route', 'From', 'Call-ID'])
      .append('CSeq', `${sequence} ${method}`);
  }
}
