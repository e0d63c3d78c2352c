import { traceTime } from '@reims/runtime';
import type { Call, OutgoingCall } from '@reims/ue';
import { Miss } from '../result.ts';
import type { Journal } from './journal.ts';
import type { Phone } from './phone.ts';

/** A call that has been dialled. */
export class CallAttempt {
  private readonly since = traceTime();

  constructor(
    private readonly journal: Journal,
    private readonly words: string,
    private readonly ends: { readonly caller: Phone; readonly callee: Phone | undefined },
    readonly outgoing: OutgoingCall,
  ) {}

  /** It is answered, the caller hangs up, and the other end hears that. */
  async completes(options: { at?: Phone } = {}): Promise<void> {
    await (await this.isAnswered(options)).hangUp();
  }

  /** @param at The phone that should take it, if not the one dialled. */
  async isAnswered({ at = this.ends.callee } = {}): Promise<Conversation> {
    const { journal, words } = this;
    const near = await journal.experience(`${words} to be answered`, this.outgoing.answered);
    const answeredAt = traceTime();
    const incoming = await at?.rings(this.since);
    const far = incoming && (await journal.experience(`${at?.name} to get the ACK`, incoming.established));
    if (at && !far) throw new Miss('service', `expected ${at.name} to take ${words}, but it was answered elsewhere`);
    journal.served(this.ends.caller.name, answeredAt);
    return new Conversation(journal, words, this.ends.caller, near, far);
  }

  /** The caller hears it ring. */
  async rings(): Promise<void> {
    await this.journal.experience(`${this.words} to ring`, this.outgoing.ringing);
  }

  /** It fails: with this status, if one is given. */
  isRefused(status?: number): Promise<void> {
    return this.journal.refusal(this.words, this.outgoing.answered, status);
  }

  /** The caller gives up, and gets 487. */
  cancel(): Promise<void> {
    this.outgoing.cancel();
    return this.isRefused(487);
  }
}

/** An answered call, in the caller's hands. */
export class Conversation {
  /** @param far Missing when no phone of the story took the call. */
  constructor(
    private readonly journal: Journal,
    private readonly words: string,
    private readonly caller: Phone,
    readonly near: Call,
    readonly far: Call | undefined,
  ) {}

  /** Each end hears the other. Both phones need `rtpMs`. */
  async carriesSpeech(): Promise<void> {
    const heard = [this.near, this.far].map((end) => {
      if (!end?.speech) throw new TypeError(`an end of ${this.words} sends no RTP: give it rtpMs`);
      return end.speech.heard();
    });
    await this.journal.experience(`${this.words} to carry speech both ways`, Promise.all(heard));
  }

  /** A re-INVITE that puts the call on hold. */
  async hold(): Promise<void> {
    await this.journal.experience(`${this.words} to be put on hold`, this.near.reinvite('sendonly'));
  }

  async hangUp(): Promise<void> {
    await this.journal.experience(`${this.words} to be hung up`, this.near.hangUp());
    if (this.far) await this.journal.experience(`${this.words} to end at the other end too`, this.far.ended);
  }

  /** A re-INVITE of either party is accepted. Unlike `hold`, this ends an outage. */
  async isRenegotiatedBy(party: Phone): Promise<void> {
    const [own] = this.endsFrom(party);
    await this.journal.experience(`${party.name}'s re-INVITE in ${this.words} to be accepted`, own.reinvite());
    this.journal.served(party.name, traceTime());
  }

  /** Either party hangs up, and the other hears that. Unlike `hangUp`, this ends an outage. */
  async isEndedBy(party: Phone): Promise<void> {
    const [own, other] = this.endsFrom(party);
    await this.journal.experience(`${party.name} to end ${this.words}`, own.hangUp());
    await this.journal.experience(`${this.words} to end at the other end too`, other.ended);
    this.journal.served(party.name, traceTime());
  }

  private endsFrom(party: Phone): [own: Call, other: Call] {
    if (!this.far) throw new TypeError(`no phone of the story has taken ${this.words}`);
    return party === this.caller ? [this.near, this.far] : [this.far, this.near];
  }
}
