import type { Decoded } from '@reims/diameter';
import type { POLICY_DECISION, RuleReport } from '@reims/ims';
import type { IpCanSession, RuleOwner } from '../ip-can-session.ts';
import { type Pcrf, refuseOver } from '../pcrf.ts';

type Decision = Decoded<typeof POLICY_DECISION>;

/** A roamer's IP-CAN session at the visited PCRF, where it owns the rules that come from home. */
export class Subsession implements RuleOwner {
  /** Settles once the home PCRF has first answered, or has failed to. */
  announced: Promise<void> = Promise.resolve();
  established = false;
  refused = false;
  defaultBearer: Decision['defaultBearer'];
  /** Yet to be acknowledged by the home PCRF. */
  readonly reports: RuleReport[] = [];

  constructor(
    readonly id: number,
    readonly ipCan: IpCanSession,
    private readonly changed: () => void,
  ) {
    ipCan.owners.add(this);
  }

  /** Passes the home PCRF's rules on to the PGW. It can neither replace nor remove a rule of the visited network. */
  enforce({ install, remove }: Decision, settings: Pcrf['settings']): Promise<void> {
    const { ipCan } = this;
    const names = new Set(remove.flatMap((removal) => removal.names));
    const removed = ipCan.rulesOf(this).filter(({ name }) => names.has(name));
    const installed = install
      .flatMap(({ definitions }) => definitions)
      .filter(({ name }) => (ipCan.rules.get(name)?.owner ?? this) === this);
    const added = installed.filter(({ name }) => !ipCan.rules.has(name));
    refuseOver(ipCan.rules.size + added.length - removed.length, settings, 'maxRulesPerUe');
    return ipCan.change(this, installed, removed);
  }

  reported(reports: readonly RuleReport[]): void {
    this.reports.push(...reports);
    this.changed();
  }

  ipCanSessionEnded(): void {
    this.changed();
  }

  /** The home PCRF no longer has it. */
  reset(): void {
    this.established = false;
    this.reports.length = 0;
    this.ipCan.abandon(this);
  }

  /** The Subsession-Enforcement-Info that would bring the home PCRF up to date, if it is not. */
  news() {
    const { id, ipCan } = this;
    if (ipCan.ended) return { id, operation: 'TERMINATION' } as const;
    const { address, ipv6Prefix, apn, ipCanType, ratType } = ipCan;
    if (this.refused) return undefined;
    if (!this.established)
      return { id, operation: 'ESTABLISHMENT', address, ipv6Prefix, apn, ipCanType, ratType } as const;
    return this.reports.length > 0
      ? ({ id, operation: 'MODIFICATION', reports: [...this.reports] } as const)
      : undefined;
  }
}
