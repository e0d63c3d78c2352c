import {
  type Access,
  type Downlink,
  downlinkNas,
  Ids,
  type NasHeader,
  type Port,
  Retry,
  type UdpAddress,
  type Uplink,
} from '@reims/epc';
import type { LabConfig } from '@reims/runtime';
import type { Reach, Ue } from './contexts.ts';

type Outgoing = Downlink & Omit<NasHeader, 'access'>;

/** NAS and paging towards the UEs. */
export class Radio {
  private readonly frames = new Ids();

  constructor(
    readonly port: Port,
    private readonly settings: LabConfig['mme'],
  ) {}

  send({ access, endpoint }: { access: Access; endpoint: UdpAddress }, message: Outgoing): void {
    this.port.send(downlinkNas.encode({ ...message, access }), endpoint);
  }

  /** Sends a request until one of `answers` comes for the same bearer. Call it in the UE's turn. */
  async ask(ue: Ue, request: Outgoing, ...answers: Uplink['type'][]): Promise<Uplink | undefined> {
    if (ue.gone) return undefined;
    const framed = { ...request, frame: this.frames.next() };
    const retry = new Retry<Uplink>(() => this.send(ue, framed), this.settings.nasRetryMs, this.settings.nasAttempts);
    ue.asked = { retry, answeredBy: ({ type, ebi }) => answers.includes(type) && ebi === request.ebi };
    const answer = await retry.answer;
    ue.asked = undefined;
    return answer;
  }

  /** Pages the UE if it is idle. Call it in the UE's turn. */
  async page(ue: Ue): Promise<Reach> {
    if (ue.gone) return 'unreachable';
    if (!ue.idle) return 'reached';
    const { pagingMs, pagingAttempts } = this.settings;
    ue.paging = new Retry<Reach>(() => this.send(ue, { type: 'paging', tmsi: ue.tmsi }), pagingMs, pagingAttempts);
    const reach = await ue.paging.answer;
    ue.paging = undefined;
    return reach ?? 'unreachable';
  }
}
