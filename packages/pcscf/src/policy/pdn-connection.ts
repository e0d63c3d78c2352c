import {
  type AccessClass,
  type RxClient,
  type RxOutcome,
  type RxSession,
  signallingComponent,
  type UeIdentity,
} from '@reims/ims';
import type { NodeContext } from '@reims/runtime';
import type { UeFlow } from '../ue-flow.ts';
import type { CallMedia } from './call-media.ts';

/** A registration's PDN connection as the P-CSCF sees it: the Rx session of its signalling flow, and its calls. */
export class PdnConnection {
  /** What the PCRF knows the UE by, once it has found it. */
  ue: UeIdentity | undefined;
  /** The PCRF is known to hold the signalling flow. */
  provisioned = false;
  /** It lives by the PGW's local policy (TR 29.866 6.5), so a PCRF that returns may be slow to hear of it. */
  madeInBypass = false;
  readonly calls = new Set<CallMedia>();
  private candidates: readonly { readonly ue: UeIdentity; readonly session: RxSession }[];
  private provisioning: Promise<RxOutcome> | undefined;
  private ended = false;

  /** @param identities What may find the IP-CAN session, in the order to try. */
  constructor(
    readonly node: NodeContext,
    readonly rx: RxClient,
    private readonly flow: UeFlow,
    readonly access: AccessClass,
    identities: readonly UeIdentity[],
    aborted: () => void,
  ) {
    this.candidates = identities.map((ue) => ({ ue, session: rx.session(ue, { aborted }) }));
  }

  /** TS 29.214 4.4.5a. */
  provision(): Promise<RxOutcome> {
    this.provisioning ??= this.bind().finally(() => {
      this.provisioning = undefined;
    });
    return this.provisioning;
  }

  /** Its calls keep their own sessions until they end. */
  end(): void {
    this.ended = true;
    for (const { session } of this.candidates) void session.end();
  }

  private async bind(): Promise<RxOutcome> {
    const { address, port, transport, listener } = this.flow;
    const component = signallingComponent({ address, port }, listener.advertised, transport === 'udp' ? 'udp' : 'tcp');
    for (const candidate of this.candidates) {
      if (this.ended) break;
      const outcome = await candidate.session.authorise([component]);
      this.provisioned = outcome === 'SUCCESS';
      if (this.provisioned) {
        this.ue = candidate.ue;
        this.candidates = [candidate];
      }
      if (outcome !== 'IP-CAN_SESSION_NOT_AVAILABLE') return outcome;
    }
    return 'IP-CAN_SESSION_NOT_AVAILABLE';
  }
}
