import { IQ } from '@reims/epc';
import type { LabConfig } from '@reims/runtime';
import type { SipMessage, SipRequest } from '@reims/sip';
import { Context, type Ends, type Party, type Side } from './context.ts';
import type { Gateway } from './gateway.ts';
import { endsIn, rememberUesOwn, withEnds } from './sdp.ts';

const sdpOf = (message: SipMessage) => (message.contentType === 'application/sdp' ? message.body : '');

export const opposite = (side: Side): Side => (side === 'access' ? 'core' : 'access');

/** The media of one call leg, led through an AGW (TS 23.334 6.2). With no AGW to be had, its SDP is left alone. */
export class Anchor {
  /** Where each side receives, as it last said. */
  ends: Readonly<Record<Side, Ends>> = { access: new Map(), core: new Map() };
  private context: Context | undefined;
  private reports = false;
  private released = false;

  constructor(
    private readonly settings: LabConfig['agw'],
    private readonly gateways: readonly Gateway[],
    private readonly ue: Party,
  ) {}

  get active(): boolean {
    return this.context?.alive === true && this.context.local.access.size > 0;
  }

  /** Gets ports for both directions before an offer goes on, so that no response has to wait. */
  async prepare(request: SipRequest): Promise<void> {
    const sdp = sdpOf(request);
    // After an INVITE with no offer, the response will bring one.
    const awaited = request.method === 'INVITE' && request.body === '' && !this.active ? [1] : [];
    const offered = [...endsIn(sdp)].flatMap(([id, { port }]) => (port > 0 ? [id] : []));
    const held = this.active ? this.context?.local.access : undefined;
    const room = this.settings.maxStreams - (held?.size ?? 0);
    const ids = [...offered, ...awaited].filter((id) => !held?.has(id)).slice(0, room);
    if (ids.length === 0 || this.released) return;
    if (!held) {
      const gateway = this.gateways.find(({ responsive }) => responsive);
      this.context?.release();
      this.context = gateway && new Context(gateway, this.ue);
    }
    const { context } = this;
    if (!context) return;

    let waiting = true;
    await this.briefly(context.reserve(ids, () => waiting));
    waiting = false;
    if (context.local.access.size === 0) context.release();
  }

  /** Puts the AGW's ends into an offer or answer, and gives those of its author. Nothing, if it holds no SDP. */
  rewrite(message: SipMessage, from: Side): Ends | undefined {
    const sdp = sdpOf(message);
    if (sdp === '') return undefined;
    const ends = endsIn(sdp);
    const local = this.context?.alive ? [...this.context.local[opposite(from)]] : [];
    if (from === 'access') rememberUesOwn(message);
    message.body = withEnds(sdp, new Map(local.filter(([id]) => ends.get(id)?.port)));
    return ends;
  }

  async aim(side: Side, ends: Ends): Promise<void> {
    this.ends = { ...this.ends, [side]: ends };
    const properties = side === 'access' && this.reports ? { [IQ.receiverReports]: 'ON' } : undefined;
    if (this.context?.alive) await this.context.configure(side, ends, properties);
  }

  /** Whether receiver reports would pass the PGW, and are yet to be asked for. */
  get couldReport(): boolean {
    return !this.reports && this.active && this.ue.behindPgw;
  }

  /** TR 29.866's "enhanced" Modify. */
  askForReports(): Promise<void> {
    this.reports = true;
    return this.briefly(this.aim('access', this.ends.access));
  }

  release(): void {
    this.released = true;
    this.context?.release();
  }

  /** Waits for the AGW, but not for so long that its failure becomes the call's. */
  private briefly(step: Promise<void>): Promise<void> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(resolve, this.settings.waitMs);
      step.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  }
}
