import { Generations, ownText } from '@reims/runtime';
import type { Message, Party } from '../timeline.ts';
import { Device } from './device.ts';
import { type Directory, userKeys } from './directory.ts';

/** Whom and what an entry is about. */
export interface Tags {
  /** As `userKey` writes them. */
  readonly users: readonly string[];
  /** Call-IDs: its own, and that of the call which caused it. */
  readonly calls: readonly string[];
}

export const CALL_STATES = ['calling', 'ringing', 'answered', 'ended', 'failed'] as const;

/** An INVITE or a MESSAGE, and what has come of it for its sender. */
export interface Call {
  readonly id: string;
  readonly time: number;
  readonly method: string;
  readonly from: string;
  readonly to: string;
  /** The caller's. */
  readonly displayName: string | undefined;
  state: (typeof CALL_STATES)[number];
  status?: number;
  restorationSteps: number;
}

/** The messages of one Call-ID. */
interface Thread {
  readonly id: string;
  users: readonly string[];
  call?: Call;
  /** The address that the call came from. */
  caller?: Party;
  /** The call whose trouble brought this about. */
  parent?: Thread | undefined;
  lastAt: number;
  /** It waits for an answer, or has just met a failure that restoration may follow. */
  unsettled: boolean;
  /** Until then, what is done for its users is taken to be done for it. */
  until: number;
}

/** Several times the dialogs whose messages fit in the console's store. */
const REMEMBERED = 2000;
const MAX_USERS = 8;
export const MAX_CALL_ID = 256;
/** How long after a message its consequences are looked for. A request may go unanswered for 64 times T1. */
const REACH_MS = { request: 32_000, trouble: 3000, settled: 1000 };
const isTrouble = (status: number) => [404, 408, 430, 480].includes(status) || (status >= 500 && status < 600);

const HEADER =
  /^(From|f|To|t|Call-ID|i|CSeq|P-(?:Asserted-Identity|Preferred-Identity|Served-User|Called-Party-ID|Associated-URI))[ \t]*:[ \t]*(.*)/gim;
const LONG_NAMES: Record<string, string> = { f: 'from', t: 'to', i: 'call-id' };
const QUOTED = /"((?:[^"\\]|\\.)*)"/g;

/** Needs no parser's consent: a message that a node refuses belongs in the ladder too. */
function headersOf(text: string): Record<string, string | undefined> {
  const headers: Record<string, string | undefined> = {};
  const head = (text.split('\n\n', 1)[0] ?? '').replace(/\n[ \t]+/g, ' ');
  for (const [, given = '', value = ''] of head.matchAll(HEADER)) {
    const name = LONG_NAMES[given.toLowerCase()] ?? given.toLowerCase();
    headers[name] = name.startsWith('p-') && headers[name] ? `${headers[name]},${value}` : value.trim();
  }
  return headers;
}

const urisIn = (value = '') => value.replace(QUOTED, '').match(/\b(?:sips?|tel):[^\s<>,]+/gi) ?? [];
const usersIn = (...values: (string | undefined)[]) => userKeys(values.flatMap((value) => urisIn(value)));

function displayNameIn(value = ''): string | undefined {
  const [, quoted, plain] = /^(?:"((?:[^"\\]|\\.)*)"|([^<"]*)<)/.exec(value) ?? [];
  const name = quoted?.replace(/\\(.)/g, '$1') ?? plain?.trim();
  return name ? ownText(name.slice(0, 100)) : undefined;
}

const tagsOf = ({ id, users, parent }: Thread): Tags =>
  parent ? { users: [...new Set([...users, ...parent.users])], calls: [id, parent.id] } : { users, calls: [id] };

/** Follows SIP by Call-ID, and knows what each user is in the middle of. */
export class SipThreads {
  private readonly byId = new Generations<Thread>(REMEMBERED);
  private readonly latestOfUser = new Generations<Thread>(REMEMBERED);
  private readonly callOfUser = new Generations<Thread>(REMEMBERED);

  constructor(
    private readonly directory: Directory,
    private readonly isNode: (name: string) => boolean,
  ) {}

  named(id: string): Readonly<Pick<Thread, 'users' | 'call'>> | undefined {
    return this.byId.get(id);
  }

  /** @param text The message as `read` gives it. */
  take(message: Message, text: string): Tags | undefined {
    const headers = headersOf(text);
    const id = headers['call-id']?.slice(0, MAX_CALL_ID);
    if (!id) return undefined;
    const { time, sender } = message;
    const thread = this.byId.get(id) ?? { id: ownText(id), users: [], lastAt: time, unsettled: false, until: time };
    this.byId.set(id, thread);
    const { from, to, cseq = '' } = headers;
    const method = cseq.split(/\s+/)[1] ?? '';
    const status = Number(/^SIP\/2\.0 (\d{3})/.exec(text)?.[1] ?? 0);
    const initial = status === 0 && !/;\s*tag\s*=/i.test(to?.replace(QUOTED, '') ?? '');

    const asserted = ['asserted-identity', 'preferred-identity', 'served-user', 'called-party-id'];
    // A P-CSCF that subscribes gives its Path as its identity.
    const named = usersIn(from, to, ...asserted.map((name) => headers[`p-${name}`])).filter(
      (user) => !this.isNode(/@([^.]*)/.exec(user)?.[1] ?? ''),
    );
    if (named.some((user) => !thread.users.includes(user)))
      thread.users = [...new Set([...thread.users, ...named])].slice(0, MAX_USERS);
    if (status === 200 && method === 'REGISTER') this.directory.learn(usersIn(to, headers['p-associated-uri']));
    if (initial)
      claimDevices(message, usersIn(method === 'REGISTER' ? to : from), usersIn(headers['p-called-party-id']));

    const isCall = method === 'INVITE' || method === 'MESSAGE';
    if (initial && isCall && !thread.call) {
      // An AS that sits in a call starts a dialog of its own.
      if (sender.role === 'as') thread.parent = this.unsettledCall(thread.users, time);
      const [caller = 'anonymous', callee = '?'] = [from, to].map((value) => usersIn(value)[0]);
      const start = { id: thread.id, time, method: ownText(method), from: caller, to: callee };
      thread.call = { ...start, displayName: displayNameIn(from), state: 'calling', restorationSteps: 0 };
      thread.caller = sender;
    }
    if (status === 0 && !thread.call && !isCall) thread.parent = this.unsettledCall(thread.users, time, thread);
    if (thread.call) advance(thread.call, method, status, message.receiver.address === thread.caller?.address);
    this.touch(thread, time, method, status);
    return tagsOf(thread);
  }

  /** What a Diameter request, a bearer or a decision for these users is most likely for. */
  causeOf(users: readonly string[], time: number): Tags | undefined {
    const thread = this.latestIn(this.latestOfUser, users);
    const call = this.unsettledCall(users, time);
    if (call) call.until = Math.max(call.until, time + REACH_MS.trouble);
    const cause = thread && thread.until > time && (!call || thread.parent === call) ? thread : call;
    return cause && tagsOf(cause);
  }

  private touch(thread: Thread, time: number, method: string, status: number): void {
    thread.lastAt = time;
    if (method !== 'ACK') {
      const phase = status <= 100 ? 'request' : isTrouble(status) ? 'trouble' : 'settled';
      thread.unsettled = phase !== 'settled';
      thread.until = time + REACH_MS[phase];
    }
    for (const user of thread.users) {
      this.latestOfUser.set(user, thread);
      if (thread.call) this.callOfUser.set(user, thread);
    }
  }

  private unsettledCall(users: readonly string[], time: number, except?: Thread): Thread | undefined {
    const call = this.latestIn(this.callOfUser, users);
    return call?.unsettled && call.until > time && call !== except ? call : undefined;
  }

  private latestIn(index: Generations<Thread>, users: readonly string[]): Thread | undefined {
    const threads = users.flatMap((user) => this.directory.aliasesOf(user)).flatMap((key) => index.get(key) ?? []);
    return threads.sort((a, b) => b.lastAt - a.lastAt)[0];
  }
}

function claimDevices({ sender, receiver }: Message, [from]: string[], [called]: string[]): void {
  if (sender instanceof Device && receiver.role === 'pcscf') sender.claim(from);
  if (receiver instanceof Device && sender.role === 'pcscf') receiver.claim(called);
}

function advance(call: Call, method: string, status: number, toCaller: boolean): void {
  if (method === 'BYE') call.state = 'ended';
  if (method !== call.method || !toCaller || status <= 100 || call.state === 'answered' || call.state === 'ended')
    return;
  call.status = status;
  if (status >= 300) call.state = status === 401 || status === 407 ? 'calling' : 'failed';
  else call.state = status < 200 ? 'ringing' : method === 'INVITE' ? 'answered' : 'ended';
}
