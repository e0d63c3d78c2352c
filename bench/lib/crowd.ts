import type { CallPath } from './calls.ts';
import { untilBackedUp } from './metrics.ts';
import { addressOf, type Group, people, registerAll } from './population.ts';
import type { MeasuredLab } from './reims-up.ts';

/** A rate of calls that two cores carry with room to spare, SIPp included. */
export const CORE_RATE = 200;

const REGISTERING = { rate: 2000, atOnce: 16 };
/** A prime, so that steps of it visit every user, and any stretch of calls is spread over them all. */
const STRIDE = 7919;

/** The users of a lab: half are Digest users at pcscf1, who call the other half, AKA users at pcscf2. */
export class Crowd {
  private registered = 0;

  private constructor(
    private readonly lab: MeasuredLab,
    readonly callers: Group,
    readonly callees: Group,
  ) {}

  static async provision(lab: MeasuredLab, users: number): Promise<Crowd> {
    const pairs = Math.ceil(users / 2);
    const callers = { users: people('digest', 0, pairs), local: lab.ueAddress(0), pcscf: 'pcscf1' };
    const callees = { users: people('aka', pairs, pairs), local: lab.ueAddress(1), pcscf: 'pcscf2' };
    await lab.subscribers.import([...callers.users, ...callees.users]);
    return new Crowd(lab, callers, callees);
  }

  /** Registers more of them with SIPp, as fast as the lab goes, until `users` are registered. */
  async register(users: number): Promise<void> {
    const { lab } = this;
    const pairs = Math.ceil(users / 2);
    await Promise.all(
      [this.callers, this.callees].map((group) => {
        const more = { ...group, users: group.users.slice(this.registered, pairs) };
        return registerAll(lab, lab.dir, more, REGISTERING.rate, REGISTERING.atOnce);
      }),
    );
    this.registered = pairs;
    await untilBackedUp(lab);
  }

  /** Calls among all who are registered, or from some of them to some others. */
  path(
    callers: Group['users'] = this.callers.users.slice(0, this.registered),
    callees: Group['users'] = this.callees.users.slice(0, this.registered),
  ): CallPath {
    const { lab } = this;
    const rows = callees.map((_, at) => {
      const [caller, callee] = [callers[(at * STRIDE) % callers.length], callees[(at * STRIDE) % callees.length]];
      return `+${caller?.msisdn};${lab.config.domain};+${callee?.msisdn}`;
    });
    const through = addressOf(lab, this.callers.pcscf);
    return { dir: lab.dir, from: this.callers.local, through, to: this.callees.local, rows };
  }
}
