import type { ValueOf } from '../codec/layout.ts';
import type { OcOlr, OcSupportedFeatures } from '../dictionary/base-avps.ts';
import type { Peer } from '../peer/peer.ts';
import type { Destination } from './routing.ts';

export type OverloadReport = ValueOf<typeof OcOlr>;
export type OverloadFeatures = ValueOf<typeof OcSupportedFeatures>;

/** RFC 7683 7.2: the loss algorithm, which every supporting node has. */
export const LOSS_ALGORITHM: OverloadFeatures = { vector: 1n };

/** The results with which an overloaded server, or an agent before it, turns a request away (RFC 7683 8). */
export const SHEDDING_RESULTS = ['TOO_BUSY', 'UNABLE_TO_DELIVER', 'UNABLE_TO_COMPLY'] as const;

/** The reporting node's side: what knows the load of a server. */
export interface OverloadReporter {
  /** Gives the result with which to shed a request, or nothing to serve it. `queue`: the requests being served. */
  shed(queue: number): (typeof SHEDDING_RESULTS)[number] | undefined;
  readonly report: OverloadReport | undefined;
}

export interface ReportingAnswer {
  readonly result: string;
  readonly originHost?: string;
  readonly originRealm?: string;
  readonly overloadReports?: readonly OverloadReport[];
}

// RFC 7683 7.5.
const DEFAULT_VALIDITY_S = 30;
const MAX_VALIDITY_S = 86_400;
/** A relay may pass on the reports of any number of hosts. */
const MAX_REPORTS = 1024;

/** The reacting node's side (RFC 7683 5.2.1.3 and 5.2.2): the reports in force, and which requests they hold back. */
export class Abatement {
  private readonly reports = new Map<string, { sequence: bigint; percent: number; until: number }>();

  learn(applicationId: number, { originHost = '', originRealm = '', overloadReports = [] }: ReportingAnswer): void {
    for (const { type, sequence, percent = 0, validityS = DEFAULT_VALIDITY_S } of overloadReports) {
      const key = keyOf(applicationId, type, type === 'HOST_REPORT' ? originHost : originRealm);
      const held = this.reports.get(key);
      const now = performance.now();
      // Once a report has run out, its sender may have restarted and begun to count again.
      const isOld = held && (sequence === held.sequence || (sequence < held.sequence && held.until > now));
      if (isOld || percent > 100) continue;
      const until = now + 1000 * (validityS > MAX_VALIDITY_S ? DEFAULT_VALIDITY_S : validityS);
      this.reports.delete(key);
      this.reports.set(key, { sequence, percent, until });
      if (this.reports.size > MAX_REPORTS) this.reports.delete(this.reports.keys().next().value ?? '');
    }
  }

  /** RFC 7683 6.3: draws whether a request is among the share that the realm's report holds back. */
  holdsBackFromRealm({ applicationId, realm, host }: Destination): boolean {
    return host === undefined && this.draw(applicationId, 'REALM_REPORT', realm);
  }

  /** The same for the host that would serve it: the one that it names, or else a peer that is no relay. */
  holdsBackFromHost({ applicationId, host }: Destination, { options }: Peer): boolean {
    const server = host ?? (options.relay ? undefined : options.host);
    return server !== undefined && this.draw(applicationId, 'HOST_REPORT', server);
  }

  private draw(applicationId: number, type: OverloadReport['type'], name: string): boolean {
    const report = this.reports.size > 0 ? this.reports.get(keyOf(applicationId, type, name)) : undefined;
    return report !== undefined && report.until > performance.now() && 100 * Math.random() < report.percent;
  }
}

const keyOf = (applicationId: number, type: OverloadReport['type'], name: string) =>
  `${applicationId} ${type} ${name.toLowerCase()}`;

/** Beside a report, these results say nothing of the request but that it was not served. */
export const wasShed = ({ result, overloadReports = [] }: ReportingAnswer): boolean =>
  overloadReports.some(({ validityS }) => validityS !== 0) && SHEDDING_RESULTS.some((each) => each === result);
