import { canonicalIdentity } from '@reims/ims';
import { type LabNode, traceTime } from '@reims/runtime';
import { parseNameAddr, parseSipUri } from '@reims/sip';
import {
  type Binding,
  type CallOptions,
  type DedicatedBearer,
  Handset,
  type HandsetOptions,
  type IncomingCall,
  type Modem,
  Ue,
  type UeOptions,
} from '@reims/ue';
import { Miss } from '../result.ts';
import { CallAttempt } from './call-attempt.ts';
import type { Journal } from './journal.ts';

/** What a phone needs from its story. */
export interface PhoneHome {
  readonly journal: Journal;
  readonly nodes: readonly LabNode[];
  /** Makes a UE known to the trace, and closes it when the story ends. */
  adopt(device: Device): void;
}

export interface Device {
  readonly ue: Ue;
  readonly modem?: Modem;
  close(): Promise<void>;
}

/** `idle`: it goes idle after each `register`. */
export type DeviceOptions = UeOptions | (HandsetOptions & { readonly idle?: boolean });

async function switchOn(options: DeviceOptions): Promise<Device> {
  if ('modem' in options) return Handset.open(options);
  const ue = await Ue.open(options);
  return { ue, close: () => ue.close() };
}

type Happening = { readonly time: number } & (
  | { readonly kind: 'registered' | 'deregistered' }
  | { readonly kind: 'call'; readonly call: IncomingCall }
  | { readonly kind: 'message'; readonly text: string }
);

/** A simulated UE as a tester holds it. Each method states what the user should experience, and fails otherwise. */
export class Phone {
  readonly name: string;
  readonly impi: string;
  readonly impu: string;
  private readonly happenings: Happening[] = [];
  private seenRegistered = 0;

  static async open(home: PhoneHome, options: DeviceOptions): Promise<Phone> {
    return new Phone(home, options, await switchOn(options));
  }

  private constructor(
    private readonly home: PhoneHome,
    readonly options: DeviceOptions,
    private device: Device,
  ) {
    this.name = options.name;
    this.impi = options.impi;
    this.impu = canonicalIdentity(options.impu);
    this.watch();
  }

  /** For whatever has no word here. */
  get ue(): Ue {
    return this.device.ue;
  }

  get modem(): Modem {
    if (!this.device.modem) throw new TypeError(`${this.name} has no modem: give it an access`);
    return this.device.modem;
  }

  get imsi(): string {
    return 'modem' in this.options ? this.options.modem.imsi : this.impi.replace(/@.*/, '');
  }

  /** What the PGW gave it. */
  get address(): string {
    const { connection } = this.modem;
    if (!connection) throw new Miss('service', `expected ${this.name} to have a PDN connection`);
    return connection.address;
  }

  get contact(): string {
    return this.ue.contactUri;
  }

  /** What the last 200 to a REGISTER said. */
  get binding(): Binding {
    if (!this.ue.binding) throw new Miss('service', `expected ${this.name} to be registered`);
    return this.ue.binding;
  }

  /** The name of the node in its Service-Route. */
  get scscf(): string {
    const [route] = this.binding.serviceRoute.slice(-1);
    if (route === undefined) throw new Miss('wire', `${this.name} was given no Service-Route`);
    return this.nodeAt(parseSipUri(parseNameAddr(route).uri).host);
  }

  /** The name of the node that it registered through. */
  get pcscf(): string {
    return this.nodeAt(this.binding.flow.address);
  }

  /** Attaches, opens its PDN connections and discovers its P-CSCFs. */
  async attach(): Promise<void> {
    await this.home.journal.experience(`${this.name} to attach`, this.modem.attach());
  }

  async goIdle(): Promise<void> {
    await this.home.journal.experience(`${this.name} to go idle`, this.modem.goIdle());
  }

  /** An initial registration, or a refresh. A phone with a modem attaches first. */
  async register(): Promise<void> {
    if (this.device.modem) await this.attach();
    await this.home.journal.experience(`${this.name} to register`, this.ue.register());
    this.seenRegistered = traceTime();
    this.home.journal.served(this.name, this.happenings.findLast(({ kind }) => kind === 'registered')?.time ?? 0);
    if ('idle' in this.options && this.options.idle) await this.goIdle();
  }

  async deregister(): Promise<void> {
    await this.home.journal.experience(`${this.name} to de-register`, this.ue.deregister());
    this.home.journal.served(this.name, traceTime());
  }

  /** Loses all state without a word to the network. It is not registered afterwards. */
  async reboot(): Promise<void> {
    await this.device.close();
    this.device = await switchOn(this.options);
    this.watch();
  }

  /** Dials a phone or a URI. Say what should come of it: `await carol.call(bob).completes()`. */
  call(callee: Phone | string, options?: CallOptions): CallAttempt {
    const words = `${this.name}'s call to ${nameOf(callee)}`;
    const ends = { caller: this, callee: callee instanceof Phone ? callee : undefined };
    return new CallAttempt(this.home.journal, words, ends, this.ue.call(uriOf(callee), options));
  }

  /** The MESSAGE is accepted, and if it is for a phone, shows there as it was typed. */
  async message(to: Phone | string, text: string): Promise<void> {
    const { journal } = this.home;
    const since = traceTime();
    const sent = this.ue.message(uriOf(to), text);
    await journal.experience(`${this.name}'s message to ${nameOf(to)} to be accepted`, sent);
    if (to instanceof Phone) await to.shows(text, since);
    journal.served(this.name, traceTime());
  }

  /** The MESSAGE fails: with this status, if one is given. */
  messageIsRefused(to: Phone | string, status?: number): Promise<void> {
    return this.home.journal.refusal(
      `${this.name}'s message to ${nameOf(to)}`,
      this.ue.message(uriOf(to), 'Hello'),
      status,
    );
  }

  /** It has registered by itself since the story last saw it register, or will. */
  async registersAgain(withinMs?: number): Promise<void> {
    const { journal } = this.home;
    const registered = this.next(this.seenRegistered, (each) => (each.kind === 'registered' ? each : undefined));
    const { time } = await journal.experience(`${this.name} to register again`, registered, withinMs);
    this.seenRegistered = traceTime();
    await journal.experience(`${this.name} to be notified of its registration`, this.ue.subscribed());
    journal.served(this.name, time);
  }

  /** As `registersAgain`, and through this P-CSCF. */
  async movesTo(pcscf: string, withinMs?: number): Promise<void> {
    await this.registersAgain(withinMs);
    if (this.pcscf !== pcscf) throw new Miss('service', `expected ${this.name} to move to ${pcscf}, not ${this.pcscf}`);
  }

  /** It has lost its registration since the story last saw it register, or will. */
  async losesRegistration(withinMs?: number): Promise<void> {
    const lost = this.next(this.seenRegistered, (each) => (each.kind === 'deregistered' ? each : undefined));
    await this.home.journal.experience(`${this.name} to lose its registration`, lost, withinMs);
  }

  /** It has a dedicated bearer of this QCI, or will. */
  async getsBearer(qci: number): Promise<DedicatedBearer> {
    const find = () => [...this.modem.bearers.values()].find(({ qos }) => qos.qci === qci);
    const { journal } = this.home;
    return journal.experience(`${this.name} to get a bearer of QCI ${qci}`, journal.until(find));
  }

  /** It has no dedicated bearer, or soon will have none. */
  async losesBearers(withinMs?: number): Promise<void> {
    const { journal } = this.home;
    const none = journal.until(() => this.modem.bearers.size === 0 || undefined);
    await journal.experience(`${this.name} to lose its dedicated bearers`, none, withinMs);
  }

  /** It has rung during this step, or will. Gives the call, to answer or reject when `autoAnswer` is off. */
  rings(since = this.home.journal.since): Promise<IncomingCall> {
    const ringing = this.next(since, (each) => (each.kind === 'call' ? each.call : undefined));
    return this.home.journal.experience(`${this.name} to ring`, ringing);
  }

  /** A message with this text has come during this step, or will. */
  async shows(text: string, since = this.home.journal.since): Promise<void> {
    const shown = this.next(since, (each) => (each.kind === 'message' && each.text === text ? each : undefined));
    await this.home.journal.experience(`${this.name} to get the message`, shown);
  }

  private next<Found>(since: number, pick: (happening: Happening) => Found | undefined): Promise<Found> {
    return this.home.journal.until(() =>
      this.happenings
        .filter(({ time }) => time >= since)
        .map(pick)
        .find(Boolean),
    );
  }

  private watch(): void {
    const note = (happening: Happening) => {
      this.happenings.push(happening);
      this.home.journal.changed();
    };
    this.home.adopt(this.device);
    const changed = () => this.home.journal.changed();
    this.device.modem?.on('bearerAdded', changed).on('bearerRemoved', changed);
    this.ue.on('registered', () => note({ kind: 'registered', time: traceTime() }));
    this.ue.on('deregistered', () => note({ kind: 'deregistered', time: traceTime() }));
    this.ue.on('call', (call) => note({ kind: 'call', call, time: traceTime() }));
    this.ue.on('message', (text) => note({ kind: 'message', text, time: traceTime() }));
  }

  private nodeAt(host: string): string {
    return this.home.nodes.find(({ fqdn, address }) => host === fqdn || host === address)?.name ?? host;
  }
}

const uriOf = (target: Phone | string) => (typeof target === 'string' ? target : target.impu);
const nameOf = (target: Phone | string) => (typeof target === 'string' ? target : target.name);
