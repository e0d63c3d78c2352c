import { isIPv6 } from 'node:net';
import { DiameterFailure, type DiameterNode, type RequestOptions, type ResultOf } from '@reims/diameter';
import { featureLists } from '../features.ts';
import { subscriptionIdsOf } from '../policy/subscription-id.ts';
import {
  type MediaComponent,
  type RX,
  RX_AAR,
  RX_ASR,
  RX_FEATURES,
  RX_RAR,
  RX_STR,
  type SpecificAction,
} from './commands.ts';

/** A result, or why there was no answer. */
export type RxOutcome = ResultOf<typeof RX> | DiameterFailure['reason'];

/** What finds an IP-CAN session: an address, or else an IMSI and an APN. */
export interface UeIdentity {
  readonly address?: string;
  readonly ipDomain?: string;
  readonly imsi?: string;
  readonly apn?: string;
}

export interface RxListener {
  /** The IP-CAN session, or the last bearer of this session, has gone. The client sends the STR. */
  aborted?(): void;
  /** Something has happened to the bearers of these media components. */
  bearerEvent?(action: SpecificAction, components: number[]): void;
}

/** A registration's signalling flow, or the media of one dialog. Its requests go one at a time, and never reject. */
export interface RxSession {
  /** Opens the session or updates it. One that the PCRF has lost or aborted is opened anew. */
  authorise(media: readonly MediaComponent[]): Promise<RxOutcome>;
  /** Sends nothing if the PCRF cannot be holding the session. */
  end(): Promise<void>;
}

export interface RxClientOptions extends RequestOptions {
  /** The PCRF. Default: the first that is up. */
  readonly host?: string;
}

interface State {
  readonly ue: UeIdentity;
  readonly listener: RxListener;
  /** Set while the PCRF may be holding the session. */
  held?: Address;
  turn: Promise<unknown>;
}

interface Address {
  readonly sessionId: string;
  destinationHost?: string;
  destinationRealm?: string;
}

const FEATURES = featureLists(...Object.values(RX_FEATURES));
const ACTIONS: SpecificAction[] = [
  'INDICATION_OF_LOSS_OF_BEARER',
  'INDICATION_OF_RECOVERY_OF_BEARER',
  'INDICATION_OF_RELEASE_OF_BEARER',
  'INDICATION_OF_FAILED_RESOURCES_ALLOCATION',
];

function identify({ address, ipDomain, imsi, apn }: UeIdentity) {
  const where = address !== undefined && isIPv6(address) ? { ipv6Prefix: `${address}/128` } : { address };
  return { ...where, ipDomain, apn, subscriptionIds: subscriptionIdsOf(imsi), features: FEATURES };
}

function unanswered(error: unknown): { result: RxOutcome; originHost?: string; originRealm?: string } {
  if (error instanceof DiameterFailure) return { result: error.reason };
  throw error;
}

/** The P-CSCF's end of Rx. */
export class RxClient {
  private readonly sessions = new Map<string, State>();
  /** Sessions whose STR got no answer. It is sent again when a peer comes up. */
  private readonly unended: Address[] = [];

  constructor(
    private readonly diameter: DiameterNode,
    private readonly options: RxClientOptions = {},
  ) {
    diameter.handle(RX_ASR, ({ sessionId }) => {
      const state = this.sessions.get(sessionId);
      if (!state) return { result: 'UNKNOWN_SESSION_ID' };
      void this.inTurn(state, async () => state.held?.sessionId === sessionId && this.end(state));
      state.listener.aborted?.();
      return { result: 'SUCCESS' };
    });
    diameter.handle(RX_RAR, ({ sessionId, actions, flows }) => {
      const state = this.sessions.get(sessionId);
      if (!state) return { result: 'UNKNOWN_SESSION_ID' };
      const components = flows.map(({ component }) => component);
      for (const action of actions) state.listener.bearerEvent?.(action, components);
      return { result: 'SUCCESS' };
    });
    diameter.on('up', async () => {
      for (const address of this.unended.splice(0)) await this.terminate(address);
    });
  }

  /** Sessions that the PCRF may be holding. */
  get size(): number {
    return this.sessions.size;
  }

  /** Costs nothing until its first `authorise`. */
  session(ue: UeIdentity, listener: RxListener = {}): RxSession {
    const state: State = { ue, listener, turn: Promise.resolve() };
    return {
      authorise: (media) => this.inTurn(state, () => this.authorise(state, media)),
      end: () => this.inTurn(state, () => this.end(state)),
    };
  }

  /** TS 23.380 5.5.2 step 5. Any outcome but SUCCESS means that the UE is not known to be on its way back. */
  async restore(ue: UeIdentity): Promise<RxOutcome> {
    const request = {
      ...identify(ue),
      destinationHost: this.options.host,
      authSessionState: 'NO_STATE_MAINTAINED',
      type: 'PCSCF_RESTORATION',
    } as const;
    return (await this.diameter.request(RX_AAR, request, this.options).catch(unanswered)).result;
  }

  /** TR 29.866 6.6.1.2 step 5: asks whether the PGW still has the UE's session. It opens no Rx session. */
  async probe(ue: UeIdentity): Promise<RxOutcome> {
    const request = {
      ...identify(ue),
      destinationHost: this.options.host,
      authSessionState: 'NO_STATE_MAINTAINED',
      actions: ['ACCESS_NETWORK_INFO_REPORT'],
    } as const;
    return (await this.diameter.request(RX_AAR, request, this.options).catch(unanswered)).result;
  }

  private inTurn<T>(state: State, step: () => Promise<T>): Promise<T> {
    const done = state.turn.then(step, step);
    state.turn = done;
    return done;
  }

  private async authorise(state: State, media: readonly MediaComponent[]): Promise<RxOutcome> {
    const initial = !state.held;
    const held = state.held ?? { sessionId: this.diameter.newSessionId(), destinationHost: this.options.host };
    state.held = held;
    this.sessions.set(held.sessionId, state);
    const request = initial
      ? ({ ...held, ...identify(state.ue), media, actions: ACTIONS, type: 'INITIAL_REQUEST' } as const)
      : ({ ...held, media, type: 'UPDATE_REQUEST' } as const);
    const answer = await this.diameter.request(RX_AAR, request, this.options).catch(unanswered);
    const { result } = answer;
    if (result === 'SUCCESS') {
      held.destinationHost = answer.originHost;
      held.destinationRealm = answer.originRealm;
    } else if (initial) {
      if (result !== 'timeout') this.forget(state);
    } else if (result === 'UNKNOWN_SESSION_ID') {
      this.forget(state);
      return this.authorise(state, media);
    }
    return result;
  }

  private async end(state: State): Promise<void> {
    const { held } = state;
    this.forget(state);
    if (held) await this.terminate(held);
  }

  private async terminate(address: Address): Promise<void> {
    const answer = await this.diameter.request(RX_STR, { ...address, cause: 'LOGOUT' }, this.options).catch(unanswered);
    if (answer.result === 'no-peer' || answer.result === 'timeout') this.unended.push(address);
  }

  private forget(state: State): void {
    if (state.held) this.sessions.delete(state.held.sessionId);
    state.held = undefined;
  }
}
