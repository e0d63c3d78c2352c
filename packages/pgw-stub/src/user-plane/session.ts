import { type Datagram, type Far, isReceiverReport, type Pdr, pfcpTime, type Urr, type UsageReport } from '@reims/epc';
import { type FlowEnd, formatFlowDescription, IP_PROTOCOLS, type IpFlow, parseFlowDescription } from '@reims/ims';
import { RECEIVER_REPORTS } from '../sx/rules.ts';

type Ids = readonly { readonly id: number }[];

export interface Change {
  readonly removePdrs?: Ids;
  readonly removeFars?: Ids;
  readonly removeUrrs?: Ids;
  readonly pdrs?: readonly Pdr[];
  readonly fars?: readonly Far[];
  readonly urrs?: readonly Urr[];
}

interface Usage {
  readonly urr: Urr;
  reports: number;
  /** A report awaits its response. */
  reporting: boolean;
  since: number;
  readonly idle?: NodeJS.Timeout;
}

/** Twice pcrf.maxRulesPerUe, and to spare. */
const MAX_RULES = 1024;

const fits = (end: FlowEnd, address: string, port: number) =>
  (end.address ?? address) === address && (end.port ?? port) === port;

/** One PFCP session at the user plane: it finds the rule for each packet, and reports (TS 29.244 5.2). */
export class UserSession {
  /** In order of precedence. */
  private pdrs: { pdr: Pdr; flows?: IpFlow[] }[] = [];
  private fars = new Map<number, Far>();
  private readonly usage = new Map<number, Usage>();

  /** @param report Settles once the control plane has answered, or has failed to. */
  constructor(
    readonly seid: number,
    readonly controller: string,
    readonly controllerSeid: number,
    private readonly report: (report: UsageReport) => Promise<unknown>,
  ) {}

  /** What its packets are looked up by: the UE's address from the core, and a TEID from the access side. */
  get keys(): (string | number)[] {
    return this.pdrs.flatMap(({ pdr: { detects } }) => detects.tunnel?.teid ?? detects.ue?.address ?? []);
  }

  /** Says false, and changes nothing, if a rule would name one that is not there, or there would be too many. */
  apply({ removePdrs = [], removeFars = [], removeUrrs = [], pdrs = [], fars = [], urrs = [] }: Change): boolean {
    const stays = (id: number, ...gone: Ids[]) => !gone.flat().some((each) => each.id === id);
    const added = pdrs.map((pdr) => ({
      pdr,
      flows: pdr.detects.filters?.flatMap((text) => parseFlowDescription(text) ?? []),
    }));
    const newPdrs = [...this.pdrs.filter(({ pdr }) => stays(pdr.id, removePdrs, pdrs)), ...added];
    const newFars = [...[...this.fars.values()].filter(({ id }) => stays(id, removeFars)), ...fars];
    const urrIds = [...[...this.usage.keys()].filter((id) => stays(id, removeUrrs)), ...urrs.map(({ id }) => id)];
    const whole = ({ far, urr }: Pdr) =>
      newFars.some(({ id }) => id === far) && (urr === undefined || urrIds.includes(urr));
    if (Math.max(newPdrs.length, newFars.length, urrIds.length) > MAX_RULES) return false;
    if (!newPdrs.every(({ pdr }) => whole(pdr))) return false;

    this.pdrs = newPdrs.sort((a, b) => a.pdr.precedence - b.pdr.precedence);
    this.fars = new Map(newFars.map((far) => [far.id, far]));
    for (const { id } of [...removeUrrs, ...urrs]) this.stopMeasuring(id);
    for (const urr of urrs) this.measure(urr);
    return true;
  }

  /** Where a packet goes. `teid` is the tunnel that it came through, for one from the UE. */
  route(datagram: Datagram, teid?: number): Far['to'] {
    const source = { address: datagram.source, port: datagram.sourcePort };
    const destination = { address: datagram.destination, port: datagram.destinationPort };
    const [ue, remote] = teid === undefined ? [destination, source] : [source, destination];
    const covers = (flow: IpFlow) =>
      (flow.protocol ?? IP_PROTOCOLS.udp) === IP_PROTOCOLS.udp &&
      fits(flow.ue, ue.address, ue.port) &&
      fits(flow.remote, remote.address, remote.port);
    const { pdr } =
      this.pdrs.find(
        ({ pdr: { detects }, flows }) =>
          detects.tunnel?.teid === teid &&
          detects.ue?.address === ue.address &&
          (flows?.some(covers) ?? true) &&
          (detects.application === undefined ||
            (detects.application === RECEIVER_REPORTS && isReceiverReport(datagram.payload))),
      ) ?? {};
    if (!pdr) return undefined;

    const usage = pdr.urr === undefined ? undefined : this.usage.get(pdr.urr);
    usage?.idle?.refresh();
    const { application } = pdr.detects;
    if (usage?.urr.triggers.start && application) {
      const flow = formatFlowDescription({ direction: 'DOWNLINK', protocol: IP_PROTOCOLS.udp, ue, remote });
      this.tell(usage, { trigger: { start: true }, detected: { application, flow } });
    }
    const far = this.fars.get(pdr.far);
    return far?.action.forward ? far.to : undefined;
  }

  close(): void {
    for (const id of this.usage.keys()) this.stopMeasuring(id);
  }

  private measure(urr: Urr): void {
    const onIdle = () => {
      const startTime = usage.since;
      usage.since = pfcpTime();
      this.tell(usage, { trigger: { inactivity: true }, startTime, endTime: usage.since });
    };
    const idleMs = urr.triggers.inactivity && Math.min(1000 * (urr.inactivityS ?? 0), 2 ** 31 - 1);
    const idle = idleMs ? setInterval(onIdle, idleMs).unref() : undefined;
    const usage: Usage = { urr, reports: 0, reporting: false, since: pfcpTime(), idle };
    this.usage.set(urr.id, usage);
  }

  private stopMeasuring(id: number): void {
    clearInterval(this.usage.get(id)?.idle);
    this.usage.delete(id);
  }

  /** One report at a time for each rule. What still holds afterwards is seen, and reported, again. */
  private tell(usage: Usage, report: Omit<UsageReport, 'urr' | 'number'>): void {
    if (usage.reporting) return;
    usage.reporting = true;
    void this.report({ ...report, urr: usage.urr.id, number: usage.reports++ }).then(() => {
      usage.reporting = false;
    });
  }
}
