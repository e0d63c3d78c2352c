import { createHmac, randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { isEmergencyContact, type PrivateIdentity, type PublicIdentity } from '@reims/ims';
import { ExpiryWheel } from '@reims/runtime';
import type { Flow, ServerTransaction } from '@reims/sip';
import { UeFlow } from './ue-flow.ts';

/** One implicit registration set that a private identity has authenticated on one flow. */
export interface Registration {
  readonly impi: PrivateIdentity;
  readonly flow: UeFlow;
  /** The identity in the REGISTER. If it is barred, as a temporary one is, it is not among the `identities`. */
  readonly registeredAs: PublicIdentity;
  /** From P-Associated-URI. The first is the default one. */
  identities: readonly PublicIdentity[];
  serviceRoute: readonly string[];
  contacts: readonly string[];
  expiresAt: number;
}

export const isEmergencyOnly = ({ contacts }: Registration): boolean => contacts.every(isEmergencyContact);

const namesOf = ({ identities, registeredAs }: Registration) => new Set([...identities, registeredAs]);

/** Many users may share a flow, as they do in SIPp. */
interface Users {
  readonly flow: UeFlow;
  readonly byIdentity: Map<PublicIdentity, Registration[]>;
}

const NONE: readonly Registration[] = [];

/** Who is registered on which flow. */
export class Registrations extends EventEmitter<{ ended: [registration: Registration] }> {
  private readonly byKey = new Map<string, Users>();
  private readonly byToken = new Map<string, Users>();
  private readonly udpByAddress = new Map<string, Set<Users>>();
  private readonly expiry = new ExpiryWheel<Registration>((registration) => this.remove(registration));

  /** @param secret Makes the flows' tokens. By default it is new at each start, so that no old token is known. */
  constructor(private readonly secret: Buffer = randomBytes(16)) {
    super();
  }

  get size(): number {
    return this.expiry.size;
  }

  all(): Iterable<Registration> {
    return this.expiry.items();
  }

  /** The flow that a request came by. Nothing is kept for one with no registration, yet its token stays the same. */
  flowOf(transaction: ServerTransaction): UeFlow {
    const key = UeFlow.keyOf(transaction.source);
    const token = () => createHmac('sha256', this.secret).update(key).digest().toString('base64url', 0, 12);
    return this.byKey.get(key)?.flow ?? new UeFlow(token(), transaction);
  }

  flowWith(token: string | undefined): UeFlow | undefined {
    return token === undefined ? undefined : this.byToken.get(token)?.flow;
  }

  hasAny(source: Flow): boolean {
    return this.byKey.has(UeFlow.keyOf(source));
  }

  /** The registrations on a flow that hold an identity or were made under it, newest first. */
  holding(source: Flow | UeFlow, impu: PublicIdentity): readonly Registration[] {
    return this.byKey.get(UeFlow.keyOf(source))?.byIdentity.get(impu) ?? NONE;
  }

  /** The registrations of an identity whose UA may have opened this connection, beside its flow. */
  beside(source: Flow, impu: PublicIdentity): readonly Registration[] {
    if (source.transport !== 'tcp') return NONE;
    const found: Registration[] = [];
    for (const { flow, byIdentity } of this.udpByAddress.get(source.address) ?? [])
      if (byIdentity.has(impu) && flow.mayHaveOpened(source)) found.unshift(...(byIdentity.get(impu) ?? NONE));
    return found;
  }

  /** The flow's registration, if it has exactly one. */
  sole(source: Flow | UeFlow): Registration | undefined {
    let found: Registration | undefined;
    for (const registrations of this.byKey.get(UeFlow.keyOf(source))?.byIdentity.values() ?? []) {
      found ??= registrations[0];
      if (registrations.some((each) => each !== found)) return undefined;
    }
    return found;
  }

  /** Adds a registration, or applies changes to one that is there. */
  save(registration: Registration, changes: Partial<Registration> = {}): void {
    this.unindex(registration);
    const { flow, expiresAt } = Object.assign(registration, changes);
    const users = this.byToken.get(flow.token) ?? { flow, byIdentity: new Map<PublicIdentity, Registration[]>() };
    this.byToken.set(flow.token, users);
    this.byKey.set(UeFlow.keyOf(flow), users);
    if (flow.transport === 'udp')
      this.udpByAddress.set(flow.address, (this.udpByAddress.get(flow.address) ?? new Set<Users>()).add(users));
    const alone = [registration];
    for (const impu of namesOf(registration)) {
      const others = users.byIdentity.get(impu);
      users.byIdentity.set(impu, others ? alone.concat(others) : alone);
    }
    this.expiry.set(registration, expiresAt);
  }

  remove(registration: Registration): void {
    this.unindex(registration);
    this.expiry.delete(registration);
    this.emit('ended', registration);
  }

  stop(): void {
    this.expiry.stop();
  }

  private unindex(registration: Registration): void {
    const { flow } = registration;
    const users = this.byToken.get(flow.token);
    if (!users) return;
    for (const impu of namesOf(registration)) {
      const others = users.byIdentity.get(impu)?.filter((each) => each !== registration) ?? [];
      if (others.length > 0) users.byIdentity.set(impu, others);
      else users.byIdentity.delete(impu);
    }
    if (users.byIdentity.size > 0) return;
    this.byToken.delete(flow.token);
    this.byKey.delete(UeFlow.keyOf(flow));
    const neighbours = this.udpByAddress.get(flow.address);
    if (neighbours?.delete(users) && neighbours.size === 0) this.udpByAddress.delete(flow.address);
  }
}
