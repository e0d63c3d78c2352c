import { DiameterError, type DiameterNode } from '@reims/diameter';
import { type Feature, type FeatureList, featureLists, offers } from '@reims/ims';
import type { LabConfig, NodeContext } from '@reims/runtime';
import { Bindings, networkIdentifier } from './bindings.ts';
import { type Description, type Enforcer, IpCanSession } from './ip-can-session.ts';
import { Remotes } from './remotes.ts';
import { DEFAULT_BEARERS } from './rules.ts';

type Features = Record<string, Feature> & Record<'signallingFlow' | 'pcscfRestoration', Feature>;

/** What the interfaces of one PCRF share. */
export class Pcrf {
  readonly settings: LabConfig['pcrf'];
  readonly bindings = new Bindings();
  readonly remotes: Remotes;
  private readonly ipDomains: Map<string, string>;

  constructor(
    readonly node: NodeContext,
    readonly diameter: DiameterNode,
  ) {
    this.settings = node.config.pcrf;
    this.remotes = new Remotes(node, diameter);
    this.ipDomains = new Map(Object.entries(this.settings.ipDomains).map(([name, id]) => [this.hostOf(name), id]));
  }

  /** The Diameter identity that a setting means. */
  hostOf(name: string): string {
    return this.node.config.nodes.find((node) => node.name === name)?.fqdn ?? name;
  }

  /** TS 29.212 5.4.1: an answer lists the features that both ends have. */
  agree(table: Features, request: { readonly features: readonly FeatureList[] }) {
    const { pcrfBased } = this.node.config.restoration;
    const common = Object.values(table).filter(
      (feature) => offers(request, feature) && (pcrfBased || feature !== table.pcscfRestoration),
    );
    return {
      features: featureLists(...common),
      signallingFlow: common.includes(table.signallingFlow),
      restoration: common.includes(table.pcscfRestoration),
    };
  }

  open(imsi: string | undefined, description: Description, enforcer: Enforcer, onEnd: () => void): IpCanSession {
    refuseOver(this.bindings.all.size + 1, this.settings, 'maxSessions');
    const ipDomain = this.ipDomains.get(enforcer.remote.host);
    const session = new IpCanSession({ imsi, ipDomain }, description, enforcer, () => {
      this.bindings.delete(session);
      onEnd();
    });
    this.bindings.add(session);
    return session;
  }

  /** The first decision of an IP-CAN session. */
  initialPolicy({ apn = '' }: IpCanSession) {
    const ims = networkIdentifier(apn) === this.node.config.epc.imsApn;
    return {
      events: ['RAT_CHANGE', 'LOSS_OF_BEARER', 'RECOVERY_OF_BEARER'],
      defaultBearer: DEFAULT_BEARERS[ims ? 'ims' : 'other'],
    } as const;
  }

  /** Waits for another node, but not for so long that its failure becomes this one's. */
  briefly<Result>(step: Promise<Result>, waitMs = this.settings.answerWaitMs): Promise<Result | undefined> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(resolve, waitMs, undefined);
      step.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  }
}

export function refuseOver(count: number, settings: Pcrf['settings'], limit: keyof Pcrf['settings'] & `max${string}`) {
  if (count > settings[limit]) throw new DiameterError('RESOURCES_EXCEEDED', `pcrf.${limit} is ${settings[limit]}`);
}
