import { randomInt } from 'node:crypto';
import type { Application } from '../dictionary/application.ts';
import type { Origin, RequestEnvelope } from '../message.ts';
import { DEFAULT_DIAMETER_SETTINGS, type DiameterOptions, type DiameterSettings, type Log } from '../options.ts';

const SILENT: Log = { debug() {}, info() {}, warn() {}, error() {} };
/** Hop-by-Hop Identifiers stay small integers, which V8 looks up fastest. */
const HOP_BY_HOP_MASK = 2 ** 30 - 1;

let lastStateId = 0;

/** Tenths of a second, which wrap in 2039. A node that one process starts anew sooner than that still gets a new one. */
function nextStateId(): number {
  lastStateId = Math.max(Math.floor((Date.now() - Date.UTC(2026, 0)) / 100), lastStateId + 1);
  return lastStateId >>> 0;
}

/** Identities and realms are DNS names, so case does not count. */
export const sameName = (one: string, other: string): boolean =>
  one === other || one.toLowerCase() === other.toLowerCase();

/** Who this node is, and the identifiers that it hands out. */
export class LocalNode implements Origin {
  readonly originHost: string;
  readonly originRealm: string;
  readonly originStateId: number;
  readonly address: string;
  readonly applications: readonly Application[];
  readonly settings: DiameterSettings;
  readonly log: Log;
  readonly trace: DiameterOptions['trace'];
  private hopByHop = randomInt(HOP_BY_HOP_MASK);
  /** RFC 6733 3: twelve bits of the clock, then twenty random ones. */
  private endToEnd = ((Date.now() / 1000) << 20) | randomInt(1 << 20);
  private sessions = 0;

  constructor(options: DiameterOptions) {
    this.originHost = options.host;
    this.originRealm = options.realm;
    this.originStateId = options.originStateId ?? nextStateId();
    this.address = options.address;
    this.applications = options.applications;
    this.settings = { ...DEFAULT_DIAMETER_SETTINGS, ...options.settings };
    this.log = options.log ?? SILENT;
    this.trace = options.trace;
  }

  /** RFC 6733 8.8. */
  newSessionId(): string {
    return `${this.originHost};${this.originStateId};${++this.sessions}`;
  }

  newEnvelope(sessionId?: string): RequestEnvelope {
    this.hopByHop = (this.hopByHop + 1) & HOP_BY_HOP_MASK;
    this.endToEnd = (this.endToEnd + 1) >>> 0;
    const { originHost, originRealm, hopByHop, endToEnd } = this;
    return { originHost, originRealm, hopByHop, endToEnd, sessionId, destinationRealm: originRealm };
  }
}
