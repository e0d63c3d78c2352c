import type { NodeContext } from '@reims/runtime';
import type { SipMessage, SipRequest, SipResponse } from '@reims/sip';
import { type Anchor, opposite } from './anchor.ts';
import type { Ends, Side } from './context.ts';

/** What an anchored call follows of one request's responses. */
export interface Exchange {
  response(response: SipResponse): void;
  /** After its final response. */
  finish(response: SipResponse): void;
}

/** The part of an anchored call that one of its dialogs has. */
export interface AnchoredDialog {
  /** For each request, as it arrives. */
  request(request: SipRequest, from: Side): void;
  /** For each but an ACK, before it goes on. */
  exchange(request: SipRequest, from: Side): Promise<Exchange> | undefined;
  /** No PCRF has taken up its media. */
  bypassPcrf(): void;
  end(): void;
}

/** These may have to wait for ports. An ACK or a PRACK never does. */
const OFFERS = ['INVITE', 'UPDATE'];

/** Follows the SDP of one INVITE and of its dialogs. If it forks, the media goes to the last that spoke, then to the winner. */
export class AnchoredCall {
  /** The To tag of the first 2xx. */
  private winner: string | undefined;
  /** What each early dialog has answered, by its To tag. */
  private readonly early = new Map<string | undefined, Ends>();
  private enhancedModify: Promise<void> | undefined;

  /** @param from The side that the INVITE came from. */
  constructor(
    private readonly node: NodeContext,
    private readonly anchor: Anchor,
    private readonly from: Side,
    private readonly user: string,
    private readonly pcrfIsUp: () => boolean,
  ) {}

  async invite(request: SipRequest): Promise<void> {
    await this.anchor.prepare(request);
    this.pass(request, this.from, undefined);
  }

  /** A 1xx or 2xx to the INVITE. */
  response(response: SipResponse): void {
    const { toTag } = response;
    const side = opposite(this.from);
    const wins = response.ok && this.winner === undefined;
    const answered = this.early.get(toTag);
    if (wins && answered) void this.anchor.aim(side, answered);
    // A repeated 2xx must not undo a later offer.
    if (this.winner !== undefined) this.anchor.rewrite(response, side);
    else if (this.pass(response, side, toTag) && !this.pcrfIsUp()) this.bypassPcrf();
    if (wins) this.winner = toTag;
  }

  /** TR 29.866 6.5.1.3 step 13 and 6.5.1.4 step 13: the response that set off the bypass waits for the AGW's reply. */
  readonly holdBack = (): Promise<void> | undefined => {
    const pending = this.enhancedModify;
    this.enhancedModify = undefined;
    return pending;
  };

  /** The INVITE has had its final response. */
  finish(): void {
    this.early.clear();
    if (this.winner === undefined) this.anchor.release();
  }

  dialog(tag: string | undefined): AnchoredDialog {
    return {
      request: (request, from) => {
        if (request.method === 'ACK' || request.method === 'PRACK') this.pass(request, from, tag);
      },
      exchange: (request, from) =>
        OFFERS.includes(request.method) || request.method === 'PRACK' ? this.exchange(request, from, tag) : undefined,
      bypassPcrf: () => this.bypassPcrf(),
      end: () => {
        if (tag === this.winner) this.anchor.release();
      },
    };
  }

  private async exchange(request: SipRequest, from: Side, tag: string | undefined): Promise<Exchange> {
    const { anchor } = this;
    const before = anchor.ends;
    if (OFFERS.includes(request.method)) {
      await anchor.prepare(request);
      this.pass(request, from, tag);
    }
    let over = false;
    return {
      response: (response) => {
        if (over) anchor.rewrite(response, opposite(from));
        else if (response.status < 300) this.pass(response, opposite(from), tag);
      },
      finish: (response) => {
        over = true;
        // RFC 3261 14.1: after an offer that fails, the session is as it was. One that lost a race leaves the winner's.
        if (response.ok || request.body === '' || !this.governs(tag)) return;
        for (const side of response.status === 491 ? [from] : [from, opposite(from)])
          void anchor.aim(side, before[side]);
      },
    };
  }

  /** Says whether the message held SDP. */
  private pass(message: SipMessage, from: Side, tag: string | undefined): boolean {
    const ends = this.anchor.rewrite(message, from);
    if (!ends || !this.governs(tag)) return false;
    if (this.winner === undefined && from !== this.from) this.early.set(tag, ends);
    void this.anchor.aim(from, ends);
    return true;
  }

  private governs(tag: string | undefined): boolean {
    return this.winner === undefined || this.winner === tag;
  }

  /** TR 29.866 6.5.1.3 steps 4 and 5, and 6.5.1.4 steps 5 and 6. */
  private bypassPcrf(): void {
    const { node, anchor, user } = this;
    if (!node.config.bypass.pcrf || !anchor.couldReport) return;
    const clause = `TR 29.866 ${this.from === 'access' ? '6.5.1.3' : '6.5.1.4'}`;
    node.decide({
      clause,
      text: 'No PCRF takes up the call, so the AGW is told to send the UE receiver reports.',
      user,
    });
    this.enhancedModify = anchor.askForReports();
  }
}
