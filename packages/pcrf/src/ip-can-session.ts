import type { Decoded, Encodable } from '@reims/diameter';
import type { IP_CAN_SESSION, PccRule, POLICY_DECISION, RuleReport } from '@reims/ims';
import type { Remote } from './remotes.ts';

export type Description = Decoded<typeof IP_CAN_SESSION>;
export type PolicyDecision = Encodable<typeof POLICY_DECISION> & { pcscfRestoration?: 'PCSCF_RESTORATION' };

export interface Enforced {
  readonly result: string;
  readonly reports: readonly RuleReport[];
}

/** The way to the PGW: Gx, or S9 to a visited PCRF. */
export interface Enforcer {
  readonly remote: Remote;
  readonly interface: 'Gx' | 'S9';
  /** The features that were agreed. */
  readonly signallingFlow: boolean;
  readonly restoration: boolean;
  push(decision: PolicyDecision): Promise<Enforced | undefined>;
}

/** Whoever has rules in an IP-CAN session: an Rx session, or a roamer's home PCRF. */
export interface RuleOwner {
  /** Each report names only rules of this owner. Those that are INACTIVE have been taken out. */
  reported(reports: readonly RuleReport[]): void;
  ipCanSessionEnded(): void;
}

export interface Identity {
  readonly imsi?: string;
  readonly ipDomain?: string;
}

/** One PDN connection and the rules that it should have. */
export class IpCanSession {
  readonly imsi?: string;
  readonly ipDomain?: string;
  readonly address?: string;
  readonly ipv6Prefix?: string;
  readonly apn?: string;
  ipCanType: Description['ipCanType'];
  ratType: Description['ratType'];
  readonly owners = new Set<RuleOwner>();
  /** A signalling rule can outlive its owner: see `abandon`. */
  readonly rules = new Map<string, { rule: PccRule; owner?: RuleOwner }>();
  ended = false;
  /** Names of the rules whose latest change the PGW may not have. */
  private readonly unsent = new Set<string>();

  constructor(
    { imsi, ipDomain }: Identity,
    description: Description,
    readonly enforcer: Enforcer,
    private readonly onEnd: () => void,
  ) {
    this.imsi = imsi;
    this.ipDomain = ipDomain;
    this.address = description.address;
    this.ipv6Prefix = description.ipv6Prefix;
    this.apn = description.apn;
    this.update(description);
  }

  rulesOf(owner: RuleOwner | undefined): PccRule[] {
    return [...this.rules.values()].flatMap((entry) => (entry.owner === owner ? [entry.rule] : []));
  }

  /** Settles once the PGW has answered, or has failed to. */
  change(owner: RuleOwner, install: readonly PccRule[], remove: readonly PccRule[]): Promise<void> {
    const replaced = install.some(isSignalling) ? this.rulesOf(undefined) : [];
    for (const { name } of [...remove, ...replaced]) {
      this.rules.delete(name);
      this.unsent.add(name);
    }
    for (const rule of install) {
      this.rules.set(rule.name, { rule, owner });
      this.unsent.add(rule.name);
    }
    return this.flush();
  }

  release(owner: RuleOwner): void {
    this.owners.delete(owner);
    void this.change(owner, [], this.rulesOf(owner));
  }

  /**
   * Removes the rules of an owner that has failed, apart from the UE's only signalling rule. The PGW needs that one to
   * know which UEs a failed P-CSCF had (TS 23.380 5.1.2 step 11). The next signalling rule replaces it.
   */
  abandon(owner: RuleOwner): void {
    const signalling = [...this.rules.values()].filter(({ rule }) => isSignalling(rule));
    if (signalling.every((entry) => entry.owner === owner)) for (const entry of signalling) entry.owner = undefined;
    void this.change(owner, [], this.rulesOf(owner));
  }

  async flush(): Promise<void> {
    if (this.ended || this.unsent.size === 0) return;
    const changed = [...this.unsent];
    this.unsent.clear();
    const definitions = changed.flatMap((name) => this.rules.get(name)?.rule ?? []);
    const names = changed.filter((name) => !this.rules.has(name));
    const answer = await this.push({
      remove: names.length > 0 ? [{ names }] : [],
      install: definitions.length > 0 ? [{ definitions }] : [],
    });
    if (!answer) {
      for (const name of changed) this.unsent.add(name);
    } else if (answer.result !== 'SUCCESS' && answer.reports.length === 0) {
      this.report([
        { names: definitions.map(({ name }) => name), status: 'INACTIVE', failure: 'RESOURCE_ALLOCATION_FAILURE' },
      ]);
    }
  }

  async push(decision: PolicyDecision): Promise<Enforced | undefined> {
    const answer = await this.enforcer.push(decision);
    if (answer?.result === 'UNKNOWN_SESSION_ID') this.end();
    else if (answer) this.report(answer.reports);
    return answer;
  }

  update({ ipCanType, ratType, reports }: Description): void {
    this.ipCanType = ipCanType ?? this.ipCanType;
    this.ratType = ratType ?? this.ratType;
    this.report(reports);
  }

  end(): void {
    if (this.ended) return;
    this.ended = true;
    this.rules.clear();
    this.onEnd();
    for (const owner of this.owners) owner.ipCanSessionEnded();
    this.owners.clear();
  }

  private report(reports: readonly RuleReport[]): void {
    const byOwner = new Map<RuleOwner, RuleReport[]>();
    for (const { names, status, failure } of reports) {
      for (const name of names) {
        const owner = this.rules.get(name)?.owner;
        if (status === 'INACTIVE') this.rules.delete(name);
        if (owner)
          byOwner
            .set(owner, byOwner.get(owner) ?? [])
            .get(owner)
            ?.push({ names: [name], status, failure });
      }
    }
    for (const [owner, own] of byOwner) owner.reported(own);
  }
}

export const isSignalling = (rule: PccRule): boolean => rule.signallingProtocol === 'SIP';

/** The user of a decision, as the PGW and the MME name one. */
export const userOf = ({ imsi }: { readonly imsi?: string | undefined }): string | undefined => imsi && `imsi-${imsi}`;
