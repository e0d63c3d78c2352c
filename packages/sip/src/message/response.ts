import { checkedLine, SipMessage } from './message.ts';
import { reasonPhrase } from './reasons.ts';

export class SipResponse extends SipMessage {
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
    return new SipResponse(status, undefined, this.keys.slice(), this.lines.slice(), this.body);
  }
}
