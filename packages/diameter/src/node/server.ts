import { DiameterError } from '../codec/errors.ts';
import type { Header } from '../codec/header.ts';
import type { AnswerInit, Command, RequestOf } from '../dictionary/command.ts';
import { decodeRequest, type Echo, encodeAnswer } from '../message.ts';
import type { Connection } from '../peer/connection.ts';
import { type LocalNode, sameName } from '../peer/local.ts';
import type { Peer } from '../peer/peer.ts';
import { LOSS_ALGORITHM, type OverloadFeatures, type OverloadReporter } from './overload.ts';
import { Recent } from './recent.ts';

export interface RequestMeta {
  /** The identity of the peer that it came from: a relay's, if it came through one. */
  readonly peer: string;
  readonly header: Header;
}

export type Handler<C extends Command> = (
  request: RequestOf<C>,
  meta: RequestMeta,
) => AnswerInit<C> | Promise<AnswerInit<C>>;

/** The fields that every request has. */
interface Routed extends Echo {
  readonly originHost: string;
  readonly destinationHost?: string;
  readonly destinationRealm: string;
  readonly routeRecord: readonly string[];
  readonly overloadFeatures?: OverloadFeatures;
}

type Outcome = ReturnType<Handler<Command>>;

/** Serves the requests that reach this node. */
export class Server {
  readonly counts = { received: 0, refused: 0, duplicate: 0, shed: 0 };
  /** Requests whose handlers are at work. */
  size = 0;
  private readonly handlers = new Map<Command, Handler<Command>>();
  private readonly outcomes: Recent<{ outcome: Outcome; retransmitted: boolean }>;
  private drained?: () => void;

  constructor(
    private readonly local: LocalNode,
    private readonly reporter?: OverloadReporter,
  ) {
    this.outcomes = new Recent(local.settings.duplicateWindowMs, local.settings.maxRememberedAnswers);
  }

  handle<C extends Command>(command: C, handler: Handler<C>): void {
    if (this.handlers.has(command)) throw new TypeError(`${command.abbreviation}R has a handler already`);
    this.handlers.set(command, handler as unknown as Handler<Command>);
  }

  /** Never rejects: whatever goes wrong is answered. */
  async receive(peer: Peer, connection: Connection, header: Header, bytes: Buffer): Promise<void> {
    // The DPR that follows has the peer fail this request over.
    if (this.drained) return;
    const { local } = this;
    const application = local.applications.find(({ id }) => id === header.applicationId);
    const command = application?.commands.get(header.commandCode);
    const handler = command && this.handlers.get(command);
    this.counts.received++;
    this.size++;
    try {
      if (!application)
        throw new DiameterError('APPLICATION_UNSUPPORTED', `application ${header.applicationId} is not supported`);
      if (!handler) throw new DiameterError('COMMAND_UNSUPPORTED', `command ${header.commandCode} is not served here`);
      if (this.size > local.settings.maxPendingRequests)
        throw new DiameterError('TOO_BUSY', 'too many requests are being served');
      const request = decodeRequest(command, bytes) as RequestOf<Command> & Routed;
      this.checkRoute(peer, request);
      const outcome = this.once(
        request,
        header,
        () => this.shed() ?? handler(request, { peer: peer.options.host, header }),
      );
      const answer = encodeAnswer(
        command,
        this.withReport(request, outcome instanceof Promise ? await outcome : outcome),
        local,
        header,
        request,
      );
      if (answer.length > local.settings.maxMessageBytes)
        throw new RangeError(`an answer of ${answer.length} bytes is over the limit`);
      connection.send(answer);
    } catch (error) {
      this.counts.refused++;
      connection.refuse(bytes, this.explain(error, command), command);
    } finally {
      this.leave();
    }
  }

  /** Takes no more requests, and gives those under way `disconnectMs` to finish. */
  drain(): Promise<void> {
    this.outcomes.close();
    return new Promise((resolve) => {
      const limit = setTimeout(resolve, this.local.settings.disconnectMs);
      this.drained = () => {
        clearTimeout(limit);
        resolve();
      };
      if (this.size === 0) this.drained();
    });
  }

  private shed(): AnswerInit<Command> | undefined {
    const result = this.reporter?.shed(this.size);
    if (result === undefined) return undefined;
    this.counts.shed++;
    const refusal = { result, errorMessage: 'this node is overloaded' };
    return refusal;
  }

  /** RFC 7683 5.1.2 and 5.2.3: only a peer that offers overload control hears of it. */
  private withReport({ overloadFeatures }: Routed, answer: AnswerInit<Command>): AnswerInit<Command> {
    if (!this.reporter || !overloadFeatures) return answer;
    const { report } = this.reporter;
    const control = { overloadFeatures: LOSS_ALGORITHM, overloadReports: report && [report] };
    return { ...answer, ...control };
  }

  private leave(): void {
    if (--this.size === 0) this.drained?.();
  }

  /** RFC 6733 6.1. This node forwards nothing. */
  private checkRoute(peer: Peer, { originHost, destinationHost, destinationRealm, routeRecord }: Routed): void {
    const { originHost: ownHost, originRealm: ownRealm } = this.local;
    if (!peer.options.relay && !sameName(originHost, peer.options.host)) {
      throw new DiameterError(
        'AUTHORIZATION_REJECTED',
        `${peer.options.host} is no relay, and may speak only for itself`,
      );
    }
    if (routeRecord.some((host) => sameName(host, ownHost))) {
      throw new DiameterError('LOOP_DETECTED', `the request has passed ${ownHost} before`);
    }
    if (destinationHost !== undefined && sameName(destinationHost, ownHost)) return;
    if (!sameName(destinationRealm, ownRealm))
      throw new DiameterError('REALM_NOT_SERVED', `only ${ownRealm} is served here`);
    if (destinationHost !== undefined)
      throw new DiameterError('UNABLE_TO_DELIVER', `${ownHost} is not the Destination-Host`);
  }

  /** RFC 6733 appendix C: of two copies of a request, one has the T flag, and either may come first. */
  private once({ originHost }: Routed, { endToEnd, retransmitted }: Header, serve: () => Outcome): Outcome {
    const key = `${endToEnd} ${originHost}`;
    const first = this.outcomes.get(key);
    if (first && (retransmitted || first.retransmitted)) {
      this.counts.duplicate++;
      return first.outcome;
    }
    const outcome = serve();
    this.outcomes.set(key, { outcome, retransmitted });
    return outcome;
  }

  private explain(error: unknown, command?: Command): DiameterError {
    if (error instanceof DiameterError) return error;
    this.local.log.error({ err: error }, `the handler of ${command?.abbreviation}R failed`);
    return new DiameterError('UNABLE_TO_COMPLY', 'internal error');
  }
}
