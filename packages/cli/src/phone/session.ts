import { setTimeout as sleep } from 'node:timers/promises';
import { type RunningLab, Subscribers } from '@reims/lab';
import { UserError } from '@reims/runtime';
import { type Call, type CallEnd, type IncomingCall, ModemError, NotRegistered, Refused } from '@reims/ue';
import { aborted, stopSignal } from '../signals.ts';
import type { PhoneChoice } from './choice.ts';
import { type Device, openDevice } from './device.ts';
import { narrate, say, senderOf } from './narrate.ts';

/** For each step of leaving, since the nodes that it needs may be the very ones that the user has killed. */
const FAREWELL_MS = 2000;
const URI = /^(?:sips?|tel):[!#-;=?-~]+$/i;

const isRefusal = (error: unknown): error is Error =>
  error instanceof Refused || error instanceof NotRegistered || error instanceof ModemError;

/** For a step whose failure changes nothing. */
function mention(error: unknown): void {
  if (!isRefusal(error)) throw error;
  say(error.message);
}

const pause = (ms: number) => sleep(ms, undefined, { ref: false });
const briefly = (step: Promise<unknown>) => Promise.race([step.catch(mention), pause(FAREWELL_MS)]);

/** One phone, from the start of a command to its end. */
export class Session {
  private readonly stopped = aborted(stopSignal());
  /** For each call in hand, how to end it. */
  private readonly calls = new Map<object, () => Promise<unknown>>();
  private answers = false;

  static async open(lab: RunningLab, choice: PhoneChoice): Promise<Session> {
    return new Session(lab, await openDevice(lab, choice), choice.idle ?? false);
  }

  private constructor(
    private readonly lab: RunningLab,
    private readonly device: Device,
    private readonly idles: boolean,
  ) {
    narrate(device);
    device.ue.on('call', (call) => void this.take(call));
  }

  attach(): Promise<void> {
    const { modem } = this.device;
    return this.run(async () => {
      if (!modem) throw new UserError('a phone with no access has nothing to attach to');
      await modem.attach();
      await this.rest();
      await this.stay();
    });
  }

  standBy({ answers }: { answers: boolean }): Promise<void> {
    const { ue } = this.device;
    this.answers = answers;
    return this.run(async () => {
      await this.register();
      await this.rest();
      ue.on('registered', () => void ue.subscribed().then(() => this.rest()));
      await this.stay();
    });
  }

  call(callee: string, seconds: number | undefined): Promise<void> {
    return this.run(async () => {
      const [target = ''] = URI.test(callee) ? [callee] : (await new Subscribers(this.lab).show(callee)).impus;
      await this.register();
      say(`calling ${target}`);
      const outgoing = this.device.ue.call(target);
      this.calls.set(outgoing, () => {
        outgoing.cancel();
        return outgoing.answered;
      });
      // A refusal comes out below.
      outgoing.ringing.then(
        () => say('ringing'),
        () => {},
      );
      const call = await outgoing.answered.finally(() => this.calls.delete(outgoing));
      const ended = this.converse(call);
      await Promise.race(seconds === undefined ? [ended] : [ended, pause(1000 * seconds)]);
    });
  }

  private async register(): Promise<void> {
    await this.device.modem?.attach();
    await this.device.ue.register();
  }

  private async rest(): Promise<void> {
    if (this.idles) await this.device.modem?.goIdle().then(() => say('idle'), mention);
  }

  private stay(): Promise<unknown> {
    say('ready; Ctrl-C switches the phone off');
    return this.stopped;
  }

  private async take(incoming: IncomingCall): Promise<void> {
    say(`ringing: a call from ${senderOf(incoming.invite)}`);
    this.calls.set(incoming, async () => incoming.reject(480));
    const call = await (this.answers ? incoming.answer() : incoming.established);
    this.calls.delete(incoming);
    if (call) await this.converse(call);
    else say('call missed');
  }

  private async converse(call: Call): Promise<CallEnd> {
    say('call answered');
    this.calls.set(call, () => call.hangUp());
    const end = await call.ended;
    this.calls.delete(call);
    say(`call ended: ${end}`);
    return end;
  }

  private async run(work: () => Promise<unknown>): Promise<void> {
    try {
      await Promise.race([work(), this.stopped]);
    } catch (error) {
      throw isRefusal(error) ? new UserError(error.message.replace(/\p{Cc}/gu, '?')) : error;
    } finally {
      await this.switchOff();
    }
  }

  private async switchOff(): Promise<void> {
    const { ue, modem } = this.device;
    await briefly(Promise.all([...this.calls.values()].map((end) => end())));
    ue.removeAllListeners('registered');
    if (ue.binding) await briefly(ue.deregister());
    if (modem) await briefly(modem.detach());
    await this.device.close();
  }
}
