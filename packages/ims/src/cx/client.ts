import {
  type AnswerOf,
  DiameterFailure,
  type DiameterNode,
  type RequestOf,
  type RequestOptions,
  SHEDDING_RESULTS,
} from '@reims/diameter';
import { type FeatureList, featureLists, offers } from '../features.ts';
import type { PrivateIdentity, PublicIdentity } from '../identity.ts';
import type { AkaVector } from '../milenage.ts';
import { type ImsSubscription, parseUserData } from '../profile/user-data.ts';
import { CX_RSR } from '../reset.ts';
import { XmlError } from '../xml.ts';
import {
  type AssignmentType,
  type AuthorizationType,
  CX_PCSCF_RESTORATION,
  type CxResult,
  type DeregistrationCode,
  IMS_RESTORATION,
  LIA_PSI_DIRECT_ROUTING,
  LIR,
  MAR,
  PPR,
  RTR,
  SAR,
  SAR_PCSCF_RESTORATION,
  SCHEMES,
  type ServerCapabilities,
  UAR,
  UAR_EMERGENCY,
} from './commands.ts';
import type { ScscfRestorationInfo } from './restoration-info.ts';

export interface CxClientOptions {
  /** Whether to offer the IMS restoration feature. Without it, no restoration AVP is sent. */
  readonly restoration: boolean;
  /** Whether each SAR offers HSS-based P-CSCF restoration. */
  readonly pcscfRestoration?: boolean;
  /** An S-CSCF's own SIP URI. An I-CSCF has none. */
  readonly serverName?: string;
}

export interface CxAnswer {
  readonly result: CxResult;
  /** Both ends support IMS restoration. */
  readonly restorationSupported: boolean;
}

export interface ServerAnswer extends CxAnswer {
  readonly serverName: string | undefined;
  /** Empty lists when any S-CSCF will do. */
  readonly capabilities: ServerCapabilities;
}

export interface AssignmentRequest {
  readonly type: AssignmentType;
  readonly impi?: PrivateIdentity;
  readonly impu?: PublicIdentity;
  readonly userDataAvailable?: boolean;
  readonly restoration?: ScscfRestorationInfo;
  readonly multipleRegistration?: boolean;
  /** TS 23.380 5.4.2.1 step 4: with UNREGISTERED_USER, or ADMINISTRATIVE_DEREGISTRATION if others are registered. */
  readonly pcscfRestoration?: boolean;
}

export interface AssignmentAnswer extends CxAnswer {
  /** Both ends support HSS-based P-CSCF restoration. */
  readonly pcscfRestorationSupported: boolean;
  readonly impi: PrivateIdentity | undefined;
  readonly profile: ImsSubscription | undefined;
  /** One for each private identity. */
  readonly restoration: readonly ScscfRestorationInfo[];
  /** Associated-Registered-Identities: empty unless someone else is registered with the public identity. */
  readonly registeredImpis: readonly PrivateIdentity[];
  /** With ERROR_IDENTITY_ALREADY_REGISTERED: the assigned S-CSCF. */
  readonly serverName: string | undefined;
}

export interface AuthRequest {
  readonly impi: PrivateIdentity;
  readonly impu: PublicIdentity;
  /** Default: whichever the user has. */
  readonly scheme?: string;
  /** AKA vectors wanted. Default 1. */
  readonly count?: number;
  readonly resync?: { readonly rand: Buffer; readonly auts: Buffer };
}

export interface DigestCredentials {
  readonly realm: string;
  /** Of the user name that the request gave. */
  readonly ha1: string;
  readonly qop: string;
  readonly algorithm?: string;
}

export interface AuthAnswer extends CxAnswer {
  /** The provisioned private identity, also when the request gave a derived one. */
  readonly impi: PrivateIdentity | undefined;
  readonly scheme: string | undefined;
  readonly digest: DigestCredentials | undefined;
  /** In the order in which to use them. */
  readonly vectors: readonly AkaVector[];
}

export interface Termination {
  /** User-Name, then any Associated-Identities. */
  readonly impis: readonly PrivateIdentity[];
  /** Empty means every public identity of the private ones. */
  readonly impus: readonly PublicIdentity[];
  readonly reason: DeregistrationCode;
  readonly text: string | undefined;
}

export interface ProfilePush {
  /** Only in a name check: every private identity of the subscription. */
  readonly checked?: readonly PrivateIdentity[] | undefined;
  readonly impi: PrivateIdentity;
  readonly profile: ImsSubscription | undefined;
  readonly digest: DigestCredentials | undefined;
  /** It has a SIP-Auth-Data-Item, if only an empty one: whatever credentials the S-CSCF holds are void. */
  readonly newCredentials: boolean;
}

type Handler<T> = (request: T) => CxResult | Promise<CxResult>;

/** The CSCFs' end of Cx. Each call resolves to the answer, whatever its result, and rejects if there is none. */
export class CxClient {
  private readonly features: FeatureList[];
  private readonly sarFeatures: FeatureList[];

  constructor(
    private readonly node: DiameterNode,
    private readonly options: CxClientOptions,
  ) {
    const common = options.restoration ? [IMS_RESTORATION] : [];
    this.features = featureLists(...common);
    this.sarFeatures = featureLists(...common, ...(options.pcscfRestoration ? [CX_PCSCF_RESTORATION] : []));
  }

  async userAuthorization(
    request: {
      impi: PrivateIdentity;
      impu: PublicIdentity;
      visitedNetwork: string;
      type?: AuthorizationType;
      emergency?: boolean;
    },
    options?: RequestOptions,
  ): Promise<ServerAnswer> {
    const { impi, impu, visitedNetwork, type } = request;
    const flags = request.emergency ? UAR_EMERGENCY : undefined;
    return this.serverAnswer(
      await this.node.request(UAR, { impi, impu, visitedNetwork, type, flags, features: this.features }, options),
    );
  }

  /** `directRouting`: the name is an application server's. */
  async locationInfo(
    request: { impu: PublicIdentity; originating?: boolean; type?: AuthorizationType },
    options?: RequestOptions,
  ): Promise<ServerAnswer & { readonly directRouting: boolean }> {
    const { impu, type } = request;
    const originating = request.originating ? 'ORIGINATING' : undefined;
    const answer = await this.node.request(LIR, { impu, type, originating, features: this.features }, options);
    const directRouting = ((answer.flags ?? 0) & LIA_PSI_DIRECT_ROUTING) !== 0;
    return Object.assign(this.serverAnswer(answer), { directRouting });
  }

  /** Also rejects, with an XmlError, if the profile cannot be read. */
  async serverAssignment(request: AssignmentRequest, options?: RequestOptions): Promise<AssignmentAnswer> {
    const offered = this.options.restoration;
    const answer = await this.node.request(
      SAR,
      {
        impi: request.impi,
        features: this.sarFeatures,
        impus: request.impu === undefined ? [] : [request.impu],
        serverName: this.serverName,
        type: request.type,
        userDataAvailable: request.userDataAvailable ? 'USER_DATA_ALREADY_AVAILABLE' : 'USER_DATA_NOT_AVAILABLE',
        restoration: offered ? request.restoration : undefined,
        multipleRegistration: offered && request.multipleRegistration ? 'MULTIPLE_REGISTRATION' : undefined,
        flags: request.pcscfRestoration ? SAR_PCSCF_RESTORATION : undefined,
      },
      options,
    );
    return {
      result: answer.result,
      restorationSupported: this.agreed(answer),
      pcscfRestorationSupported: this.options.pcscfRestoration === true && offers(answer, CX_PCSCF_RESTORATION),
      impi: answer.impi,
      profile: answer.userData ? parseUserData(answer.userData) : undefined,
      restoration: answer.restoration,
      registeredImpis: answer.registered?.impis ?? [],
      serverName: answer.serverName,
    };
  }

  async multimediaAuth(
    { impi, impu, scheme, count = 1, resync }: AuthRequest,
    options?: RequestOptions,
  ): Promise<AuthAnswer> {
    const item = resync
      ? { scheme: scheme ?? SCHEMES.aka, authorization: Buffer.concat([resync.rand, resync.auts]) }
      : { scheme: scheme ?? SCHEMES.unknown };
    const { features, serverName } = this;
    const answer = await this.node.request(MAR, { impi, impu, item, count, serverName, features }, options);
    const items = answer.items.sort((left, right) => (left.number ?? 0) - (right.number ?? 0));
    return {
      result: answer.result,
      restorationSupported: this.agreed(answer),
      impi: answer.impi,
      scheme: items[0]?.scheme,
      digest: items[0]?.digest,
      vectors: items.flatMap(vectorOf),
    };
  }

  onRegistrationTermination(handler: Handler<Termination>): void {
    this.node.handle(RTR, async ({ impi, associated, impus, reason }) => {
      const impis = [...new Set([impi, ...(associated?.impis ?? [])])];
      const result = await handler({ impis, impus, reason: reason.code, text: reason.info });
      return { result, associated: result === 'SUCCESS' ? associated : undefined };
    });
  }

  onReset(handler: () => void): void {
    this.node.handle(CX_RSR, () => {
      handler();
      return { result: 'SUCCESS' };
    });
  }

  onPushProfile(handler: Handler<ProfilePush>): void {
    this.node.handle(PPR, async ({ impi, userData, item, associated }) => {
      try {
        return {
          result: await handler({
            checked: associated?.impis,
            impi,
            profile: userData ? parseUserData(userData) : undefined,
            digest: item?.digest,
            newCredentials: item !== undefined,
          }),
        };
      } catch (error) {
        if (!(error instanceof XmlError)) throw error;
        return { result: 'ERROR_NOT_SUPPORTED_USER_DATA', errorMessage: error.message };
      }
    });
  }

  private get serverName(): string {
    if (this.options.serverName === undefined) throw new TypeError('SAR and MAR need a client with a serverName');
    return this.options.serverName;
  }

  private agreed(answer: { readonly features: readonly FeatureList[] }): boolean {
    return this.options.restoration && offers(answer, IMS_RESTORATION);
  }

  private serverAnswer(answer: AnswerOf<typeof UAR>): ServerAnswer {
    const { result, serverName, capabilities = { mandatory: [], optional: [], serverNames: [] } } = answer;
    return { result, restorationSupported: this.agreed(answer), serverName, capabilities };
  }
}

/** TR 29.866 6.2.1.2 step 18: the answer, or nothing if the HSS is silent or answers only that it can't serve. */
export async function unlessUnavailable<Answer extends { readonly result: string }>(
  request: Promise<Answer>,
): Promise<Answer | undefined> {
  try {
    const answer = await request;
    return SHEDDING_RESULTS.some((result) => result === answer.result) ? undefined : answer;
  } catch (error) {
    if (error instanceof DiameterFailure) return undefined;
    throw error;
  }
}

function vectorOf({ authenticate, authorization: xres, ck, ik }: RequestOf<typeof MAR>['item']): AkaVector[] {
  if (authenticate?.length !== 32 || !xres || !ck || !ik) return [];
  return [{ rand: authenticate.subarray(0, 16), autn: authenticate.subarray(16), xres, ck, ik }];
}
