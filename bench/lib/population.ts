import { placeCalls } from './calls.ts';
import type { BenchLab } from './lab.ts';
import { Sipp, type SippCall } from './sipp.ts';

export interface Person {
  readonly imsi: string;
  readonly msisdn: string;
  readonly password?: string;
  readonly k?: string;
  readonly op?: string;
  readonly amf?: string;
}

/** SIPp reads a key as text, so these are letters and digits. */
const key = (text: string) => Buffer.from(text.padEnd(16, 'x')).toString('hex');

/** `count` subscribers, numbered from `first`. */
export function people(auth: 'digest' | 'aka', first: number, count: number): Person[] {
  return Array.from({ length: count }, (_, index) => {
    const number = String(first + index).padStart(7, '0');
    const secret =
      auth === 'aka' ? { k: key(`key${number}`), op: key('operator'), amf: '8000' } : { password: `secret${number}` };
    return { imsi: `00101100${number}`, msisdn: `1556${number}`, ...secret };
  });
}

export function registrationRow({ imsi, msisdn, password, k, op, amf }: Person, domain: string): string {
  const secret = password
    ? `password=${password}`
    : `aka_K="${Buffer.from(k ?? '', 'hex')}" aka_OP=0x${op} aka_AMF=0x${amf}`;
  return `+${msisdn};${domain};${imsi}@${domain};[authentication username=${imsi}@${domain} ${secret}]`;
}

export function addressOf(lab: BenchLab, node: string): string {
  return lab.adminAddress(node).address;
}

export interface Group {
  readonly users: readonly Person[];
  /** Where their SIPp is. */
  readonly local: string;
  readonly pcscf: string;
}

/** The least rate that is waited for, when the lab sets the pace. */
const SLOWEST_RATE = 25;

/**
 * Registers a group with real SIPp. Throws unless SIPp counts every one a success.
 * @param atOnce Keeps at most so many under way, so that a lab that is slower than `rate` sets the pace and sheds none.
 * @param answerMs The time that each takes to answer its challenge.
 */
export async function registerAll(
  lab: BenchLab,
  dir: string,
  { users, local, pcscf }: Group,
  rate = 200,
  atOnce = 32,
  answerMs = 0,
): Promise<SippCall[]> {
  const rows = users.map((user) => registrationRow(user, lab.config.domain));
  const limitS = Math.ceil(rows.length / Math.min(SLOWEST_RATE, rate)) + 60;
  const sipp = new Sipp({
    scenario: 'register',
    dir,
    local,
    remote: addressOf(lab, pcscf),
    rows,
    calls: rows.length,
    rate,
    atOnce,
    limitS,
    args: ['-d', String(answerMs)],
  });
  if ((await sipp.done) !== 0) {
    const statuses = sipp.calls().flatMap(({ finals }) => (finals.REGISTER === 200 ? [] : (finals.REGISTER ?? 'none')));
    throw new Error(`SIPp failed to register ${statuses.length} users (${[...new Set(statuses)]}): ${sipp.complaints}`);
  }
  return sipp.calls();
}

/** The part of a group that the HSS has at one S-CSCF. */
export async function servedBy(lab: BenchLab, group: Group, scscf: string): Promise<Group> {
  const there = (await lab.subscribers.list()).filter((each) => each.scscf === scscf && each.state === 'registered');
  const impis = new Set(there.map(({ impi }) => impi));
  return { ...group, users: group.users.filter(({ imsi }) => impis.has(`${imsi}@${lab.config.domain}`)) };
}

export interface Traffic {
  readonly callers: Group;
  readonly callees: Group;
  readonly calls: number;
  readonly rate: number;
}

/** Places calls from one group to the other, each callee in turn, and does something meanwhile. */
export function callAll(
  lab: BenchLab,
  dir: string,
  traffic: Traffic,
  meanwhile?: (caller: Sipp) => Promise<void>,
): Promise<SippCall[]> {
  const { callers, callees, calls, rate } = traffic;
  const rows = callees.users.map(
    ({ msisdn }, at) => `+${callers.users[at % callers.users.length]?.msisdn};${lab.config.domain};+${msisdn}`,
  );
  const path = { dir, from: callers.local, through: addressOf(lab, callers.pcscf), to: callees.local, rows };
  return placeCalls(path, { calls, rate }, meanwhile);
}
