import { checkedLine, SipMessage } from './message.ts';
import { reasonPhrase } from './reasons.ts';

export class SipResponse extends SipMessage {
  /** Why this element refuses, if the response is its own refusal. */
  cause: string | undefined = undefined;

  constructor(
    readonly status: number,
    readonly reason = reasonPhrase(status),
    keys?: string[],
    lines?: string[],
    body?: string,
  ) {
    super(keys, lines, body);
  }

  get startLine(): string {
    return checkedLine(`SIP/2.0 ${this.status} ${this.reason}`);
  }

  get ok(): boolean {
    return this.status >= 200 && this.status < 300;
  }

  withStatus(status: number): SipResponse {
    const changed = new SipResponse(status, undefined, this.keys.slice(), this.lines.slice(), this.body);
    changed.cause = this.cause;
    return changed;
  }
}
