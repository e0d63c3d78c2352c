import { type Flow, type FlowUser, readStun, stunRequest } from '@reims/sip';
import type { Agent } from './agent.ts';

/** RFC 5626 4.4.1 and 4.4.2, for a P-CSCF that leaves the interval to the UE. */
const OWN_CHOICE_SECONDS = { udp: 29, tcp: 120 };
const PONG_MS = 10_000;
/** RFC 5389 7.2.1: Rc and Rm. */
const STUN_SENDS = 7;
const STUN_LAST_WAIT = 16;

/** Watches one flow to a P-CSCF (RFC 6223): STUN on UDP, CRLF on TCP. */
export class KeepAlive implements FlowUser {
  private stopTimer = () => {};
  private stopped = false;
  /** While an answer is owed: the STUN transaction, or `pong`. */
  private awaited: string | undefined;
  private mapped: string | undefined;

  /** @param seconds The value of `keep` in the 200. */
  constructor(
    private readonly agent: Agent,
    private readonly flow: Flow,
    private readonly seconds: number,
    private readonly failed: (cause: string) => void,
  ) {
    this.rest();
  }

  receive(octets: string, { transport, address, port }: Flow): void {
    const { flow, awaited } = this;
    if (!awaited || transport !== flow.transport || address !== flow.address || port !== flow.port) return;
    if (transport === 'tcp') this.rest();
    else this.receiveStun(octets);
  }

  flowFailed(cause: string): void {
    if (this.stopped) return;
    this.stop();
    this.failed(cause);
  }

  stop(): void {
    this.stopped = true;
    this.awaited = undefined;
    this.stopTimer();
    this.flow.release(this);
  }

  /** RFC 5626 4.4.2: an error, or a new mapping at a NAT, also fails the flow. */
  private receiveStun(octets: string): void {
    const answer = readStun(Buffer.from(octets, 'latin1'));
    if (!answer || answer.type === 'request' || answer.transaction !== this.awaited) return;
    const mapped = answer.mapped && `${answer.mapped.address} ${answer.mapped.port}`;
    this.mapped ??= mapped;
    if (answer.type === 'error') this.flowFailed('STUN answered with an error');
    else if (mapped !== this.mapped) this.flowFailed('the address that the P-CSCF sees has changed');
    else this.rest();
  }

  /** RFC 6223 5: between 80 and 100 % of the interval, so that UEs do not keep step. */
  private rest(): void {
    const seconds = this.seconds || OWN_CHOICE_SECONDS[this.flow.transport === 'udp' ? 'udp' : 'tcp'];
    this.awaited = undefined;
    this.after(seconds * (800 + 200 * Math.random()), () => {
      if (this.flow.transport === 'tcp') this.ping();
      else this.askStun(stunRequest(), 1);
    });
  }

  /** From the first ping on, the end of the connection is heard of at once. */
  private ping(): void {
    this.awaited = 'pong';
    this.flow.send('\r\n\r\n', this);
    this.after(this.agent.options.pongMs ?? PONG_MS, () => this.flowFailed('no pong came'));
  }

  private askStun(request: Buffer, nth: number): void {
    const { stunRtoMs = this.agent.stack.timers.t1 } = this.agent.options;
    this.awaited = readStun(request)?.transaction;
    this.flow.send(request.toString('latin1'));
    if (nth < STUN_SENDS) this.after(stunRtoMs * 2 ** (nth - 1), () => this.askStun(request, nth + 1));
    else this.after(stunRtoMs * STUN_LAST_WAIT, () => this.flowFailed('STUN got no answer'));
  }

  private after(ms: number, action: () => void): void {
    this.stopTimer();
    this.stopTimer = this.agent.after(ms, action);
  }
}
