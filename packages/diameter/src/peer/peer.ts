import { asDiameterError, DiameterError } from '../codec/errors.ts';
import type { Header } from '../codec/header.ts';
import type { ValueOf } from '../codec/layout.ts';
import type { DisconnectCause as DisconnectCauseAvp } from '../dictionary/base-avps.ts';
import { BASE, CER, DPR, DWR } from '../dictionary/base-commands.ts';
import type { AnswerInit, Command, RequestInit } from '../dictionary/command.ts';
import { decodeAnswer, decodeRequest, encodeAnswer, encodeRequest } from '../message.ts';
import { DIAMETER_PORT, type PeerOptions } from '../options.ts';
import { TCP } from '../transport/tcp.ts';
import type { Transport } from '../transport/transport.ts';
import { type Capabilities, negotiate, ownCapabilities } from './capabilities.ts';
import { Connection, type ConnectionOwner } from './connection.ts';
import { Deadline } from './deadline.ts';
import { type LocalNode, sameName } from './local.ts';
import { PEER_STATES, type PeerAction, type PeerEvent, type PeerState } from './state-table.ts';
import { Watchdog } from './watchdog.ts';

export type DisconnectCause = ValueOf<typeof DisconnectCauseAvp>;

/** A connection whose CER has passed every check, and waits for its CEA. */
export interface Caller {
  readonly connection: Connection;
  readonly header: Header;
  readonly capabilities: Capabilities;
}

export interface PeerOwner {
  message(peer: Peer, connection: Connection, header: Header, bytes: Buffer): void;
  /** Its connection or its watchdog state has changed. */
  changed(peer: Peer, reason: string): void;
}

/** What comes with an event. */
interface Input {
  readonly reason?: string;
  readonly caller?: Caller;
  /** The header of a DPR. */
  readonly header?: Header;
  readonly cause?: DisconnectCause;
  /** The peer has said that it does not want this node. */
  readonly refused?: boolean;
}

const isOpen = (state: PeerState): boolean => state === 'I-Open' || state === 'R-Open';

/** One configured peer: runs the state table and the watchdog on its connections. */
export class Peer {
  state: PeerState = 'Closed';
  /** The open connection. */
  connection?: Connection;
  /** From the last capabilities exchange. */
  capabilities?: Capabilities;
  /** Requests that it has yet to answer. */
  owed = 0;
  /** Those that it has answered so far. */
  answered = 0;
  readonly watchdog: Watchdog;
  readonly transport: Transport;
  private initiator?: Connection;
  private responder?: Caller;
  private timer?: Deadline;
  private stopped?: () => void;

  constructor(
    private readonly local: LocalNode,
    readonly options: PeerOptions,
    private readonly owner: PeerOwner,
  ) {
    this.transport = options.transport ?? TCP;
    this.watchdog = new Watchdog(local.settings, {
      owesAnswer: () => this.owed > 0,
      sendWatchdog: () => this.ask(this.connection, DWR, { originStateId: local.originStateId }),
      changed: () => owner.changed(this, 'it does not answer the watchdog'),
      closeConnection: () => this.dispatch('Timeout', { reason: 'it does not answer the watchdog' }),
    });
  }

  get usable(): boolean {
    return this.watchdog.state === 'OKAY';
  }

  start(): void {
    if (this.options.connect) this.dispatch('Start');
  }

  stop(cause: DisconnectCause): Promise<void> {
    return new Promise((resolve) => {
      this.stopped = resolve;
      this.timer?.cancel();
      if (this.state === 'Closed') resolve();
      else this.dispatch('Stop', { cause, reason: 'this node is stopping' });
    });
  }

  accept(caller: Caller): void {
    // Deviation: the RFC turns away every second connection, but a new Origin-State-Id proves the first one dead.
    if (this.connection && caller.capabilities.originStateId !== this.capabilities?.originStateId) {
      this.dispatch('Timeout', { reason: 'it has restarted' });
    }
    this.dispatch('R-Conn-CER', { caller });
  }

  private dispatch(event: PeerEvent, input: Input = {}): void {
    const before = this.state;
    const row = PEER_STATES[before][event];
    if (!row) return;
    const [actions, next] = row;
    this.state = next;
    for (const action of actions) this.actions[action](input);
    // An election may have moved on from `next` already.
    if (next !== before && next === this.state) this.enter(event, input);
  }

  private readonly actions: Record<PeerAction, (input: Input) => void> = {
    'I-Snd-Conn-Req': () => {
      const { address, port = DIAMETER_PORT } = this.options;
      const channel = this.transport.connect(this.local.address, { address, port }, this.local.settings);
      this.initiator = new Connection(this.local, this.transport.name, channel, this.eventsOf('I'));
    },
    'R-Accept': ({ caller }) => {
      this.responder = caller;
      if (caller) caller.connection.owner = this.eventsOf('R');
    },
    'R-Reject': ({ caller }) => {
      caller?.connection.close();
      // The peer would not call again if it still had the first connection.
      if (this.connection) this.watchdog.check();
    },
    'I-Snd-CER': () => this.ask(this.initiator, CER, ownCapabilities(this.local)),
    'R-Snd-CEA': () => {
      if (!this.responder) return;
      const { connection, header, capabilities } = this.responder;
      this.capabilities = capabilities;
      this.answer(connection, CER, header, { ...ownCapabilities(this.local), result: 'SUCCESS' });
    },
    // RFC 6733 5.6.4.
    Elect: () => {
      if (this.local.originHost.toLowerCase() > this.options.host.toLowerCase()) this.dispatch('Win-Election');
    },
    'Snd-DPR': ({ cause = 'REBOOTING' }) => this.ask(this.connection, DPR, { disconnectCause: cause }),
    'Snd-DPA': ({ header }) => {
      if (header) this.answer(this.initiator ?? this.responder?.connection, DPR, header, { result: 'SUCCESS' });
    },
    'I-Disc': () => {
      this.initiator?.close();
      this.initiator = undefined;
    },
    'R-Disc': () => {
      this.responder?.connection.close();
      this.responder = undefined;
    },
  };

  private enter(event: PeerEvent, input: Input): void {
    const { settings, log } = this.local;
    const { reason = 'no answer came in time', refused } = input;
    this.timer?.cancel();
    if (isOpen(this.state)) {
      this.connection = this.initiator ?? this.responder?.connection;
      this.watchdog.connectionUp(this.state === 'I-Open');
      return;
    }
    if (this.state === 'Closed') {
      this.actions['I-Disc'](input);
      this.actions['R-Disc'](input);
      log[refused ? 'warn' : 'debug']({ peer: this.options.host }, `no Diameter connection: ${reason}`);
      if (this.stopped) this.stopped();
      else if (this.options.connect) this.after(refused ? settings.refusedReconnectMs : settings.reconnectMs, 'Start');
    } else {
      this.after(this.state === 'Closing' ? settings.disconnectMs : settings.handshakeMs, 'Timeout');
    }
    if (this.connection) {
      this.connection = undefined;
      this.watchdog.connectionDown(event === 'Rcv-DPR');
      this.owner.changed(this, reason);
    }
  }

  private after(ms: number, event: PeerEvent): void {
    this.timer = new Deadline(ms, () => this.dispatch(event));
  }

  private eventsOf(side: 'I' | 'R'): ConnectionOwner {
    return {
      connected: () => this.dispatch('I-Rcv-Conn-Ack'),
      closed: (reason) => {
        const connecting = side === 'I' && this.state.startsWith('Wait-Conn-Ack');
        this.dispatch(connecting ? 'I-Rcv-Conn-Nack' : `${side}-Peer-Disc`, { reason });
      },
      message: (header, bytes) => {
        if (this.connection) this.receive(this.connection, header, bytes);
        else if (this.state === 'Closing') this.receiveWhileClosing(header);
        else if (side === 'I') this.receiveCea(header, bytes);
      },
    };
  }

  private receiveCea(header: Header, bytes: Buffer): void {
    let refused = true;
    try {
      if (header.request) throw new DiameterError('COMMAND_UNSUPPORTED', 'it sent a request before its CEA');
      const answer = decodeAnswer(CER, bytes);
      refused = answer.result !== 'ELECTION_LOST';
      if (answer.result !== 'SUCCESS') throw new DiameterError('UNKNOWN_PEER', `its CEA says ${answer.result}`);
      if (!sameName(answer.originHost, this.options.host)) {
        throw new DiameterError('UNKNOWN_PEER', `its CEA comes from ${answer.originHost}`);
      }
      this.capabilities = negotiate(this.local, answer);
    } catch (error) {
      this.dispatch('I-Rcv-Non-CEA', { reason: asDiameterError(error).message, refused });
      return;
    }
    this.dispatch('I-Rcv-CEA');
  }

  private receive(connection: Connection, header: Header, bytes: Buffer): void {
    const isBase = header.applicationId === BASE.id;
    this.watchdog.received(isBase && !header.request && header.commandCode === DWR.code);
    // Deviation: RFC 3539 throws messages away in REOPEN, but the peer may well count this node as OKAY already.
    if (!isBase) this.owner.message(this, connection, header, bytes);
    else if (header.request) this.serveBaseRequest(connection, header, bytes);
  }

  private serveBaseRequest(connection: Connection, header: Header, bytes: Buffer): void {
    try {
      if (header.commandCode === DWR.code) {
        decodeRequest(DWR, bytes);
        this.answer(connection, DWR, header, { result: 'SUCCESS', originStateId: this.local.originStateId });
      } else if (header.commandCode === DPR.code) {
        const cause = decodeRequest(DPR, bytes).disconnectCause;
        this.dispatch('Rcv-DPR', { header, reason: `it disconnected: ${cause}`, refused: cause !== 'REBOOTING' });
      } else {
        throw new DiameterError('COMMAND_UNSUPPORTED', `command ${header.commandCode} is not expected here`);
      }
    } catch (error) {
      connection.refuse(bytes, asDiameterError(error));
    }
  }

  private receiveWhileClosing(header: Header): void {
    if (header.commandCode === DPR.code)
      this.dispatch(header.request ? 'Rcv-DPR' : 'Rcv-DPA', { header, reason: 'this node has stopped' });
  }

  private ask<C extends Command>(on: Connection | undefined, command: C, request: RequestInit<C>): void {
    on?.send(encodeRequest(command, request, this.local.newEnvelope()));
  }

  private answer<C extends Command>(on: Connection | undefined, command: C, to: Header, answer: AnswerInit<C>): void {
    on?.send(encodeAnswer(command, answer, this.local, to));
  }
}
