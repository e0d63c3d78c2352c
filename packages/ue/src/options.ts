import type { AkaKeys } from '@reims/ims';
import type { TraceRecord } from '@reims/runtime';
import type { Endpoint, Transport } from '@reims/sip';
import type { MediaPath } from './speech.ts';

/** All that a UE gets from its access network. */
export interface Access {
  /** The local address. The port is any free one. */
  readonly address: string;
  /** In order of preference. */
  readonly pcscfs: readonly Endpoint[];
  /** For P-Access-Network-Info. */
  readonly networkInfo?: string;
  /** Without it, calls carry no media. */
  readonly media?: MediaPath;
  /** An INVITE is heard only once this has said true. */
  carries?(): Promise<boolean>;
  /** Is awaited before each request. */
  wake?(): Promise<void>;
  /** Gets the P-CSCFs anew, with the one in use last. Nothing, if that fails. */
  rediscover?(): Promise<Access | undefined>;
}

/** `sqn` is the highest sequence number that the USIM has accepted. */
export type Secret = { readonly password: string } | (AkaKeys & { readonly sqn?: number });

export interface Behaviour {
  /** Default: `udp`. */
  readonly transport?: Exclude<Transport, 'tls'>;
  /** Seconds of registration to ask for. Default: 600,000 (TS 24.229 5.1.1.2.1). */
  readonly expires?: number;
  /** False lets the registration run out. */
  readonly refresh?: boolean;
  /** False leaves out the subscription to the reg event. */
  readonly subscribe?: boolean;
  /** A URN for `+sip.instance`. One is made up where `regId` or `gruu` needs it. */
  readonly instance?: string;
  /** Registers one flow of several (RFC 5626). */
  readonly regId?: number;
  /** An emergency registration. */
  readonly sos?: boolean;
  /** Asks for GRUUs, and gives the public one as its Contact (RFC 5627). */
  readonly gruu?: boolean;
  /** False leaves each incoming call ringing, for a listener of `call` to deal with. */
  readonly autoAnswer?: boolean;
  /** False treats the restoration 504 as any other failure, as a softphone does. */
  readonly obeys504?: boolean;
  /** Trusts a reg-event NOTIFY that comes through another P-CSCF than its own (TR 23.820 6.3). Default: false. */
  readonly secondPcscf?: boolean;
  /** RFC 3261 T1, from which every transaction timer derives. Default: 500. */
  readonly t1Ms?: number;
  /** Offers keep-alives (RFC 6223), and moves to another P-CSCF when they fail. Default: false. */
  readonly keepAlive?: boolean;
  /** The first interval of a STUN request, which is given up after 79 times this. Default: T1. */
  readonly stunRtoMs?: number;
  /** How long a CRLF ping waits for its pong. Default: 10,000. */
  readonly pongMs?: number;
  /** How long a REGISTER waits on a silent P-CSCF. Default: Timer F. */
  readonly registerWaitMs?: number;
  /** The longest pause before a registration that it made by itself is first tried again. Default: 2,000. */
  readonly backoffMs?: number;
}

export interface UeOptions extends Behaviour {
  /** Names the UE in traces and in Warning headers. */
  readonly name: string;
  readonly domain: string;
  readonly impi: string;
  /** The public identity to register. */
  readonly impu: string;
  /** For From. */
  readonly displayName?: string;
  readonly secret: Secret;
  readonly access: Access;
  /** Is given every message that the UE sends. */
  readonly trace?: (record: TraceRecord) => void;
}
