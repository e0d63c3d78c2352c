import type { DiameterNode } from '@reims/diameter';
import { type AccessClass, imsiOfPrivateIdentity, type PublicIdentity, RxClient, type UeIdentity } from '@reims/ims';
import { chosenNodes, type NodeContext } from '@reims/runtime';
import type { Registration, Registrations } from '../registrations.ts';
import type { UeFlow } from '../ue-flow.ts';
import { PdnConnection } from './pdn-connection.ts';

/** The P-CSCF's side of Rx: which registrations come over a PDN connection, and the PCRF that knows. */
export class Policy {
  readonly rx: RxClient;
  private readonly host: string | undefined;
  private readonly connections = new Map<Registration, PdnConnection>();
  /** Flows at an address that no PGW gave out. SIPp registers thousands of users on one, and the PCRF is asked once. */
  private readonly unconnected = new WeakSet<UeFlow>();

  /** @param lost The PCRF has said that a PDN connection is gone. */
  constructor(
    private readonly node: NodeContext,
    private readonly diameter: DiameterNode,
    private readonly registrations: Registrations,
    private readonly lost: (registration: Registration, pdn: PdnConnection) => void,
  ) {
    const { pcrf } = node.config.pcscf;
    this.host = chosenNodes(node, 'pcrf', 'pcscf.pcrf', pcrf ? [pcrf] : [])[0]?.fqdn;
    this.rx = new RxClient(diameter, { host: this.host, peerWaitMs: 1 });
    registrations.on('ended', (registration) => this.forget(registration));
    diameter.on('up', () => void this.catchUp());
  }

  get reachable(): boolean {
    return this.diameter.peers().some(({ host, up }) => up && (this.host ?? host) === host);
  }

  /** TS 23.380 5.1.2 steps 6 to 9. Gives what the 200 to the REGISTER should wait for, if anything. */
  registered(registration: Registration, access: AccessClass): Promise<void> | undefined {
    if (!this.connections.has(registration)) {
      if (access === 'unstated' && (this.unconnected.has(registration.flow) || !this.reachable)) return undefined;
      const identities = this.identitiesOf(registration, access);
      const pdn: PdnConnection = new PdnConnection(this.node, this.rx, registration.flow, access, identities, () =>
        this.lost(registration, pdn),
      );
      pdn.madeInBypass = this.node.config.bypass.pcrf && !this.reachable;
      this.connections.set(registration, pdn);
    }
    return this.provision(registration);
  }

  /** The PDN connection of a UE that has one, or that names an access network while the PCRF can't be asked. */
  connectionOf(registration: Registration): PdnConnection | undefined {
    const pdn = this.connections.get(registration);
    return pdn && (pdn.ue || pdn.access !== 'unstated') ? pdn : undefined;
  }

  /** The registration that a terminating request is for, unless no UE here has a PDN connection. */
  calledOn(flow: UeFlow, impu: PublicIdentity): Registration | undefined {
    if (this.connections.size === 0 || this.unconnected.has(flow)) return undefined;
    return this.registrations.holding(flow, impu)[0] ?? this.registrations.sole(flow);
  }

  /** Tells the PCRF of the signalling flow. A slow PCRF is not waited for, though its answer still counts. */
  async provision(registration: Registration): Promise<void> {
    const pdn = this.connections.get(registration);
    if (!pdn || !this.reachable) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise((resolve) => {
      timer = setTimeout(resolve, this.node.config.pcscf.pcrfWaitMs).unref();
      void pdn.provision().then((outcome) => {
        if (outcome === 'IP-CAN_SESSION_NOT_AVAILABLE' && !pdn.ue && !pdn.madeInBypass) {
          if (pdn.access === 'unstated') this.unconnected.add(registration.flow);
          this.forget(registration);
        }
        resolve(undefined);
      });
    });
    clearTimeout(timer);
  }

  /** By address first. The IMSI is for a phone that can't own its address, and not for its owner's softphone. */
  private identitiesOf({ impi, flow: { address } }: Registration, access: AccessClass): UeIdentity[] {
    const { domain, epc, pcscf } = this.node.config;
    // There is a registration only after the S-CSCF has authenticated its private identity.
    const imsi = access === 'unstated' ? undefined : imsiOfPrivateIdentity(impi, domain);
    const byAddress = { address, ipDomain: pcscf.ipDomain };
    return imsi === undefined ? [byAddress] : [byAddress, { imsi, apn: epc.imsApn }];
  }

  /**
   * The PCRF is back, perhaps with no memory. Registrations made without it are reported now, one at a time. The PGW
   * may not have reported their sessions yet, so a 5065 is not remembered, and the others wait for their next call.
   */
  private async catchUp(): Promise<void> {
    const all = [...this.connections.values()];
    for (const pdn of all) pdn.provisioned = false;
    for (const pdn of all) if (!pdn.ue && this.reachable) await pdn.provision();
  }

  private forget(registration: Registration): void {
    this.connections.get(registration)?.end();
    this.connections.delete(registration);
  }
}
