import { setTimeout as delay } from 'node:timers/promises';
import { HttpError, type LabConfig, messageOf, traceTime } from '@reims/runtime';
import { maskText } from '@reims/scenarios';
import { fromOctets, parseNameAddr, randomId, unquote } from '@reims/sip';
import type { Call, IncomingCall } from '@reims/ue';
import { nodeAt, nodesAlong } from '../lab/names.ts';
import type { Device } from './device.ts';
import type { CallView, PhoneView } from './views.ts';

interface PhoneOptions {
  readonly config: LabConfig;
  readonly device: Device;
  readonly identity: Pick<PhoneView, 'id' | 'name' | 'impu' | 'msisdn'>;
  /** Asks the HSS, since a restoration can move a user without a word to the phone. */
  readonly servingScscf: () => Promise<string | null>;
  readonly onChange: () => void;
}

/** A simulated phone with one line. */
export class Phone {
  view: PhoneView;
  /** Ends the call in hand, if there is one. */
  private endCall: (() => unknown) | undefined;

  constructor(private readonly options: PhoneOptions) {
    const { config, device, identity } = options;
    this.view = { ...identity, attached: device.modem !== undefined, switchedOnAt: traceTime(), state: 'registering' };
    const offline = (trouble: string) => this.update({ state: 'offline', trouble, pcscf: undefined, scscf: undefined });
    device.ue.on('registered', ({ flow, serviceRoute }) => {
      const scscf = nodesAlong(config, serviceRoute.join()).at(-1);
      this.update({ state: 'registered', trouble: undefined, pcscf: nodeAt(config, flow.address), scscf });
    });
    device.ue.on('deregistered', offline);
    device.ue.on('registrationFailed', ({ message }, again) =>
      offline(again ? `${message}; it will try again` : message),
    );
    device.ue.on('call', (incoming) => void this.take(incoming));
  }

  async register(): Promise<void> {
    const { ue, modem } = this.options.device;
    await modem?.attach();
    await ue.register();
  }

  /** Returns at once. The view tells how it goes. */
  dial(peer: string): void {
    if (this.endCall) throw new HttpError(409, `${this.view.name} is in a call: hang up first`);
    const callId = randomId();
    const startedAt = traceTime();
    const outgoing = this.options.device.ue.call(peer, { headers: { 'Call-ID': callId } });
    this.endCall = () => outgoing.cancel();
    const tell = this.beginCall({ callId, direction: 'outgoing', peer, state: 'calling', startedAt });
    outgoing.ringing.then(
      () => this.view.call?.state === 'calling' && tell({ state: 'ringing' }),
      () => {},
    );
    outgoing.answered.then(
      (call) => this.converse(call, tell, traceTime() - startedAt),
      (error) => tell({ state: 'failed', cause: messageOf(error) }),
    );
  }

  hangUp(): Promise<unknown> {
    return this.briefly(this.endCall?.());
  }

  async switchOff(): Promise<void> {
    const { device } = this.options;
    await this.hangUp();
    if (device.ue.binding) await this.briefly(device.ue.deregister());
    await this.briefly(device.modem?.detach());
    await device.close();
  }

  private async take(incoming: IncomingCall): Promise<void> {
    if (this.endCall) return incoming.reject();
    const { invite } = incoming;
    const { uri, display } = parseNameAddr(invite.get('From') ?? '');
    this.endCall = () => incoming.reject();
    const tell = this.beginCall({
      callId: invite.callId,
      direction: 'incoming',
      peer: maskText(fromOctets(uri)),
      peerName: fromOctets(unquote(display)) || undefined,
      state: 'ringing',
      startedAt: traceTime(),
    });
    const call = await incoming.established;
    if (call) await this.converse(call, tell);
    else tell({ state: 'ended', cause: 'it was never answered' });
  }

  private async converse(call: Call, tell: (news: Partial<CallView>) => void, setupMs?: number): Promise<void> {
    this.endCall = () => call.hangUp();
    tell({ state: 'active', setupMs });
    this.options.servingScscf().then(
      (scscf) => scscf && this.view.state === 'registered' && this.update({ scscf }),
      () => {},
    );
    tell({ state: 'ended', cause: await call.ended });
  }

  private beginCall(first: CallView): (news: Partial<CallView>) => void {
    let call = first;
    this.update({ call });
    return (news) => {
      call = { ...call, ...news };
      if (call.state === 'ended' || call.state === 'failed') this.endCall = undefined;
      this.update({ call });
    };
  }

  /** The nodes that a step needs may be the very ones that the user has killed. */
  private briefly(step: unknown): Promise<unknown> {
    const patience = delay(this.options.config.console.phoneWaitMs, undefined, { ref: false });
    return Promise.race([Promise.allSettled([step]), patience]);
  }

  private update(change: Partial<PhoneView>): void {
    this.view = { ...this.view, ...change };
    this.options.onChange();
  }
}
