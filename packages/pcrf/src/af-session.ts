import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import {
  type MediaComponent,
  type PccRule,
  pcscfAddressOf,
  type RuleReport,
  RX_ASR,
  RX_RAR,
  type SpecificAction,
} from '@reims/ims';
import { type IpCanSession, isSignalling, type RuleOwner, userOf } from './ip-can-session.ts';
import { type Pcrf, refuseOver } from './pcrf.ts';
import type { Remote, Shared } from './remotes.ts';
import { mergeMedia, ruleOf } from './rules.ts';

/** One Rx session, bound to an IP-CAN session. */
export class AfSession implements RuleOwner, Shared {
  /** Runs from the ASR until the STR. */
  private abortTimer?: NodeJS.Timeout;
  private media: MediaComponent[] = [];
  private actions: readonly SpecificAction[] = [];
  /** Random, since the PGW may hold rules of another PCRF, or of this one before a restart. */
  private readonly prefix = `${randomUUID().slice(-12)}-`;
  private readonly lostRules = new Set<string>();

  constructor(
    private readonly pcrf: Pcrf,
    private readonly sessionId: string,
    private readonly af: Remote,
    readonly ipCan: IpCanSession,
    private readonly onEnd: () => void,
  ) {}

  get aborted(): boolean {
    return this.abortTimer !== undefined;
  }

  /**
   * TS 29.214 4.4.1, 4.4.2 and 4.4.5a. Over a limit, it throws and changes nothing.
   * @returns For a new signalling rule, a promise of the PGW's answer.
   */
  authorise(update: readonly MediaComponent[], actions: readonly SpecificAction[]): Promise<void> | undefined {
    const { ipCan } = this;
    const { settings } = this.pcrf;
    const media = mergeMedia(this.media, update);
    refuseOver(media.length + media.flatMap(({ flows }) => flows).length, settings, 'maxFlows');
    const wanted = media
      .flatMap((component) => ruleOf(this.prefix + component.number, component, settings) ?? [])
      .filter((rule) => ipCan.enforcer.signallingFlow || !isSignalling(rule));
    const had = ipCan.rulesOf(this);
    refuseOver(ipCan.rules.size - had.length + wanted.length, settings, 'maxRulesPerUe');

    this.media = media;
    if (actions.length > 0) this.actions = actions;
    ipCan.owners.add(this);
    const install = wanted.filter((rule) => !isDeepStrictEqual(rule, ipCan.rules.get(rule.name)?.rule));
    const remove = had.filter(({ name }) => !wanted.some((rule) => rule.name === name));
    const installed = ipCan.change(this, install, remove);
    const signalling = install.find(isSignalling);
    if (!signalling) return undefined;
    this.notePcscf(signalling);
    return installed;
  }

  /** TS 29.214 4.4.4. */
  terminate(): void {
    this.ipCan.release(this);
    clearTimeout(this.abortTimer);
    this.af.delete(this);
    this.onEnd();
  }

  lost(): void {
    this.ipCan.abandon(this);
    this.terminate();
  }

  /** TS 29.214 4.4.6.1. */
  ipCanSessionEnded(): void {
    if (this.aborted) return;
    this.abortTimer = setTimeout(() => this.terminate(), this.pcrf.settings.abortedMs).unref();
    void this.af.send(RX_ASR, { sessionId: this.sessionId, cause: 'BEARER_RELEASED' });
  }

  /** TS 29.214 4.4.6.2: an ASR if no flow is left, and otherwise an RAR if the AF has asked for one. */
  reported(reports: readonly RuleReport[]): void {
    if (this.ipCan.rulesOf(this).length === 0) {
      this.ipCanSessionEnded();
      return;
    }
    for (const report of reports) {
      for (const name of report.names) {
        const action = this.actionOf(name, report);
        if (!action || !this.actions.includes(action)) continue;
        const flows = [{ component: Number(name.slice(this.prefix.length)) }];
        void this.af.send(RX_RAR, { sessionId: this.sessionId, actions: [action], flows });
      }
    }
  }

  private actionOf(name: string, { status, failure }: RuleReport): SpecificAction | undefined {
    const wasLost = this.lostRules.delete(name);
    if (status === 'TEMPORARILY_INACTIVE') {
      this.lostRules.add(name);
      return wasLost ? undefined : 'INDICATION_OF_LOSS_OF_BEARER';
    }
    if (status !== 'INACTIVE') return wasLost ? 'INDICATION_OF_RECOVERY_OF_BEARER' : undefined;
    const failed = 'INDICATION_OF_FAILED_RESOURCES_ALLOCATION';
    return failure !== undefined && this.actions.includes(failed) ? failed : 'INDICATION_OF_RELEASE_OF_BEARER';
  }

  private notePcscf(rule: PccRule): void {
    const { node } = this.pcrf;
    if (!node.config.restoration.pcoUpdate) return;
    const ue = this.ipCan.address ?? this.ipCan.ipv6Prefix;
    node.decide({
      clause: 'TS 23.380 5.1.2',
      text: `The PGW is told that the UE at ${ue} uses the P-CSCF at ${pcscfAddressOf(rule)}.`,
      user: userOf(this.ipCan),
    });
  }
}
