import { isDeepStrictEqual } from 'node:util';
import {
  type ContextId,
  describeEnd,
  type H248Command,
  type H248Stream,
  IQ,
  type MediaEnd,
  readEnd,
  Turns,
  terminationName,
} from '@reims/epc';
import type { Gateway } from './gateway.ts';

export type Side = 'access' | 'core';
export type Ends = ReadonlyMap<number, MediaEnd>;

const SIDES = ['access', 'core'] as const;

/** The UE of a call leg. */
export interface Party {
  /** Where its SIP comes from. */
  readonly address: string;
  readonly behindPgw: boolean;
}

/** One H.248 context: a termination towards the UE and one towards the core. Its requests go one at a time. */
export class Context {
  /** The AGW's own ends, by stream. */
  readonly local = { access: new Map<number, MediaEnd>(), core: new Map<number, MediaEnd>() };
  private readonly told = { access: new Map<number, H248Stream>(), core: new Map<number, H248Stream>() };
  private readonly names: Record<Side, string>;
  private readonly life: object | undefined;
  private readonly turns = new Turns();
  private id: ContextId = '$';
  private released = false;

  constructor(
    private readonly gateway: Gateway,
    private readonly ue: Party,
  ) {
    this.life = gateway.life;
    this.names = { access: terminationName(ue.behindPgw ? 'pdn' : 'access', '$'), core: terminationName('core', '$') };
  }

  get alive(): boolean {
    return !this.released && this.gateway.life === this.life;
  }

  /** Gets ports for more streams. They are put to use only if `stillWanted` says so when they come. */
  reserve(ids: readonly number[], stillWanted: () => boolean): Promise<void> {
    return this.turns.take(async () => {
      const isNew = this.id === '$';
      const commandFor = (side: Side): H248Command => {
        const properties = side === 'access' ? { [IQ.sourceAddress]: this.ue.address } : undefined;
        const streams = ids.map((id) => ({ id, mode: 'SendReceive', properties, local: describeEnd() }));
        return { name: isNew ? 'Add' : 'Modify', termination: this.names[side], streams, signals: [IQ.latch] };
      };
      const reply = await this.send(SIDES.map(commandFor));
      const [access, core] = reply?.commands ?? [];
      if (reply && access) this.id = reply.context;
      if (!access || !core || !stillWanted()) return;
      Object.assign(this.names, { access: access.termination, core: core.termination });
      for (const id of ids) {
        const [near, far] = [access, core].map(({ streams }) =>
          readEnd(streams?.find((each) => each.id === id)?.local ?? ''),
        );
        if (!near || !far) continue;
        this.local.access.set(id, near);
        this.local.core.set(id, far);
      }
    });
  }

  /** Tells the AGW what has changed about the far end of one side. */
  async configure(side: Side, ends: Ends, properties?: H248Stream['properties']): Promise<void> {
    const streams = [...ends].flatMap(([id, end]) => {
      // A UA behind NAT names an address that is not its own, and no UA may have packets sent to a third party.
      const direct = side === 'access' && !this.ue.behindPgw && end.address !== '0.0.0.0';
      const stream = { id, properties, remote: describeEnd(direct ? { ...end, address: this.ue.address } : end) };
      if (!this.local[side].has(id) || isDeepStrictEqual(stream, this.told[side].get(id))) return [];
      this.told[side].set(id, stream);
      return [stream];
    });
    if (streams.length > 0)
      await this.turns.take(() => this.send([{ name: 'Modify', termination: this.names[side], streams }]));
  }

  release(): void {
    if (this.released) return;
    this.released = true;
    void this.turns.take(() => (this.id === '$' ? undefined : this.send([{ name: 'Subtract', termination: '*' }])));
  }

  private async send(commands: H248Command[]) {
    return this.gateway.life === this.life ? this.gateway.request({ context: this.id, commands }) : undefined;
  }
}
