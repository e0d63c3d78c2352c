import { randomBytes } from 'node:crypto';
import { defaultIdentities } from '@reims/ims';
import type { Lab } from '@reims/lab';
import { configOfNode, type LabConfig, nodesOf, type TraceRecord, UserError } from '@reims/runtime';
import { Handset, type Modem, ModemError, NotRegistered, Refused, Ue, type UeOptions } from '@reims/ue';
import pLimit from 'p-limit';
import { requestTimeoutMs } from './settings.ts';
import { untilNone } from './waiting.ts';

export type CrowdLab = Pick<Lab, 'config' | 'subscribers' | 'ueAddress'>;

export interface CrowdPlan {
  readonly users: number;
  /** The share of them that attach through the packet core, if the lab has one. */
  readonly attached: number;
  /** The lifetime that they ask for. They refresh at half of it. */
  readonly expiresS: number;
  readonly trace?: ((record: TraceRecord) => void) | undefined;
}

/** How many phones do a thing at a time when all of them have to. */
const AT_ONCE = 10;
const RTP_MS = 500;

/** Says why a phone's request failed. Any other error is a fault of this program, and is thrown on. */
export function failureOf(error: unknown): string {
  if (error instanceof Refused || error instanceof NotRegistered || error instanceof ModemError) return error.message;
  throw error;
}

/** Nothing if the step succeeds, and otherwise why it failed. */
export const attempt = (step: Promise<unknown>): Promise<string | undefined> => step.then(() => undefined, failureOf);

/** One subscriber, and the phone in their hand. */
export class Member {
  /** The calls that it is in. It does not de-register during one. */
  calls = 0;
  /** It is de-registering, or has, so nobody calls it. */
  away = false;
  /** A REGISTER of its own has failed since the last that succeeded, so the network may have acted on it or not. */
  unsure = false;

  constructor(
    readonly name: string,
    readonly impi: string,
    readonly impu: string,
    readonly ue: Ue,
    readonly modem?: Modem,
  ) {
    ue.on('registered', () => {
      this.unsure = false;
    });
  }

  /** An initial registration or a refresh. Gives the failure, if any. */
  async register(): Promise<string | undefined> {
    const failure = (this.modem && (await attempt(this.modem.attach()))) ?? (await attempt(this.ue.register()));
    this.away = false;
    this.unsure = failure !== undefined;
    return failure;
  }

  async deregister(): Promise<string | undefined> {
    this.away = true;
    const failure = await attempt(this.ue.deregister());
    this.unsure = failure !== undefined;
    return failure;
  }

  async detach(): Promise<void> {
    if (this.modem) await attempt(this.modem.detach());
  }

  async close(): Promise<void> {
    await Promise.all([this.ue.close(), this.modem?.close()]);
  }
}

/** The simulated phones of one run: handsets with AKA on the packet core, and softphones with SIP Digest. */
export class Crowd {
  readonly members: Member[] = [];

  constructor(
    private readonly lab: CrowdLab,
    private readonly plan: CrowdPlan,
  ) {}

  /** Provisions the subscribers, and switches their phones on. Call `close` whatever comes of it. */
  async open(): Promise<void> {
    const { config, subscribers } = this.lab;
    const { users, attached } = this.plan;
    if (nodesOf(config, 'pcscf').length === 0) throw new UserError('the lab has no P-CSCF for its phones');
    const share = hasPacketCore(config) ? attached : 0;
    const accounts = Array.from({ length: users }, (_, index) =>
      accountOf(index, Math.floor((index + 1) * share) > Math.floor(index * share)),
    );
    await subscribers.import(accounts.map(({ numbers, secret }) => ({ ...numbers, ...secret })));
    for (const [index, account] of accounts.entries()) this.members.push(await this.switchOn(index, account));
  }

  /** Has everybody do something. Gives each failure, after the name of its phone. */
  async each(step: (member: Member, index: number) => Promise<string | undefined>, members = this.members) {
    const failures = await pLimit(AT_ONCE).map(members, async (member, index) => {
      const failure = await step(member, index);
      return failure === undefined ? [] : [{ member, text: `${member.name}: ${failure}` }];
    });
    return failures.flat();
  }

  /** As `each`, and those who fail try again until the time is up. */
  async insist(limitMs: number, step: (member: Member) => Promise<string | undefined>, signal?: AbortSignal) {
    let left = this.members;
    const round = async () => {
      const failures = await this.each((member) => {
        signal?.throwIfAborted();
        return step(member);
      }, left);
      left = failures.map(({ member }) => member);
      return failures.map(({ text }) => text);
    };
    return untilNone(limitMs, round, signal);
  }

  /** Everybody de-registers and detaches. Gives the failures. */
  async leave(signal?: AbortSignal): Promise<string[]> {
    const deregister = async (member: Member) => member.ue.binding && member.deregister();
    const failures = await this.insist(requestTimeoutMs(this.lab.config), deregister, signal);
    await this.each(async (member) => void (await member.detach()));
    return failures;
  }

  async close(): Promise<void> {
    await Promise.all(this.members.map((member) => member.close()));
  }

  private async switchOn(index: number, { numbers, secret }: ReturnType<typeof accountOf>): Promise<Member> {
    const { config } = this.lab;
    const { domain } = config;
    const name = `user${index + 1}`;
    const impi = `${numbers.imsi}@${domain}`;
    const [impu = ''] = defaultIdentities(numbers, domain);
    const address = this.lab.ueAddress(index);
    const all = nodesOf(config, 'pcscf').map((node) => ({
      address: node.address,
      port: configOfNode(config, node).sip.port,
    }));
    // In pairs, so that each kind of phone is spread over the P-CSCFs.
    const first = (index >> 1) % all.length;
    const pcscfs = [...all.slice(first), ...all.slice(0, first)];
    const options: Omit<UeOptions, 'access'> = {
      name,
      domain,
      impi,
      impu,
      secret,
      transport: index % 5 === 4 ? 'tcp' : 'udp',
      expires: this.plan.expiresS,
      t1Ms: config.sip.t1Ms,
      autoAnswer: false,
      keepAlive: true,
      secondPcscf: config.restoration.secondPcscf,
      trace: this.plan.trace,
    };
    if ('password' in secret)
      return new Member(name, impi, impu, await Ue.open({ ...options, access: { address, pcscfs } }));
    const mmes = nodesOf(config, 'mme-stub');
    const { ue, modem } = await Handset.open({
      ...options,
      lab: config,
      modem: { imsi: numbers.imsi, address, mme: mmes[index % mmes.length]?.address ?? '' },
      preferred: pcscfs[0]?.address,
      rtpMs: nodesOf(config, 'agw-stub').length > 0 ? RTP_MS : undefined,
    });
    return new Member(name, impi, impu, ue, modem);
  }
}

const hasPacketCore = (config: LabConfig) =>
  nodesOf(config, 'mme-stub').length > 0 && nodesOf(config, 'pgw-stub').length > 0;

function accountOf(index: number, attached: boolean) {
  const digits = String(index + 1).padStart(4, '0');
  const key = () => randomBytes(16).toString('hex');
  const secret: { k: string; opc: string } | { password: string } = attached
    ? { k: key(), opc: key() }
    : { password: key() };
  return { numbers: { imsi: `00101000002${digits}`, msisdn: `1555002${digits}` }, secret };
}
