import type { EntryInput } from '@reims/ims';
import type { Lab } from '@reims/lab';
import { type LabConfig, nodeNamed, traceTime } from '@reims/runtime';
import { Miss } from '../result.ts';
import type { Timeline } from '../timeline.ts';
import { type Test, where } from '../wire/shape.ts';
import { BlindSpots } from './blind-spots.ts';
import type { Cast, PhoneOptions } from './cast.ts';
import { type Draining, drainingOn } from './draining.ts';
import { type Journal, PATIENCE_MS } from './journal.ts';
import type { Zone } from './name-server.ts';
import type { Peer } from './peer.ts';
import type { Phone } from './phone.ts';
import { Server } from './server.ts';
import { type MessageSource, Trace } from './trace.ts';

/** What a tester can do to the lab. Nothing here reports a node's state: a story judges by phones and messages. */
export interface StoryLab extends Draining {
  readonly config: LabConfig;
  kill(node: string): Promise<void>;
  freeze(node: string): Promise<void>;
  /** These three return once the node's links are up again. */
  start(node: string): Promise<void>;
  restart(node: string): Promise<void>;
  thaw(node: string): Promise<void>;
  /** The HSS loses its temporary data. This returns once it has recovered as far as it does unasked. */
  resetHss(node: string): Promise<void>;
  /** Adds or changes subscribers and public service identities at the HSS. */
  provision(...entries: EntryInput[]): Promise<void>;
  /** The node has warned its operator, under this clause, before the story began. */
  warnedAtStart(node: string, clause: string): Promise<void>;
  /** An operator's order, through a node's admin API. The reply is not shown. */
  order(node: string, method: 'POST' | 'PUT' | 'DELETE', path: string, body?: unknown): Promise<void>;
}

export interface Story {
  readonly lab: StoryLab;
  /** The messages since the current step began. */
  readonly trace: Trace;
  step<Result>(title: string, body: () => Promise<Result>): Promise<Result>;
  step<Result>(title: string, clause: string, body: () => Promise<Result>): Promise<Result>;
  /** A new subscriber at the HSS and a phone for it, not yet registered. */
  phone(name: string, options?: PhoneOptions): Promise<Phone>;
  peer(name: string): Promise<Peer>;
  /** Starts the DNS server of a stage with `ownDns`. */
  nameServer(zone: Zone): Promise<void>;
  /** One of the lab's application servers. */
  server(node: string): Server;
  /** For what succeeds even without restoration, and so does not end the outage. */
  meanwhile<Result>(work: () => Promise<Result>): Promise<Result>;
  /** Holds for text that has a node's host name or address in it, such as Server-Name or Path. */
  naming(node: string): Test<string | undefined>;
  addressOf(node: string): string;
}

/** @param partition A node is cut off where the story kills or freezes it. A restart stays a restart. */
export function storyOn(lab: Lab, cast: Cast, journal: Journal, timeline: () => Timeline, partition = false): Story {
  const breaking = (action: 'kill' | 'freeze' | 'cut') => async (node: string) => {
    await lab.act(action, node);
    const event = lab.events.findLast((each) => each.node === node && each.action === action);
    if (event) journal.fault(node, event.time);
  };
  const mending = (action: 'start' | 'thaw' | 'heal') => async (node: string) => {
    await lab.act(action, node);
    await lab.ready();
  };
  const began = traceTime();
  const [kill, start, cut, heal] = [breaking('kill'), mending('start'), breaking('cut'), mending('heal')];
  const blindSpots = new BlindSpots(lab.config.nodes, (words) => journal.unseen.add(words));
  return {
    lab: {
      ...drainingOn(lab, journal),
      config: lab.config,
      kill: partition ? cut : kill,
      start: partition ? heal : start,
      freeze: partition ? cut : breaking('freeze'),
      thaw: partition ? heal : mending('thaw'),
      async restart(node) {
        if (partition) await lab.act('heal', node);
        await kill(node);
        await start(node);
      },
      async resetHss(node) {
        journal.fault(node, traceTime());
        await lab.admin(node).call('POST', '/reset');
      },
      provision: (...entries) => cast.provision(...entries),
      async warnedAtStart(node, clause) {
        await lab.syncTrace();
        const warnings = lab.trace.records.filter((each) => each.kind === 'decision' && each.clause === clause);
        if (!warnings.some((each) => each.node === node && each.time < began))
          throw new Miss('wire', `expected ${node} to warn of ${clause} as it started`);
      },
      order: async (node, method, path, body) => void (await lab.admin(node).call(method, path, body)),
    },
    trace: new Trace(messagesOf(lab, timeline), () => journal.since, PATIENCE_MS, blindSpots),
    step<Result>(title: string, ...rest: [() => Promise<Result>] | [string, () => Promise<Result>]) {
      return rest.length === 1 ? journal.step(title, undefined, rest[0]) : journal.step(title, ...rest);
    },
    phone: (name, options) => cast.phone(name, options),
    peer: (name) => cast.peer(name),
    nameServer: (zone) => cast.nameServer(zone),
    server: (name) => new Server(name, `sip:${nodeNamed(lab.config, name).fqdn}`, lab.admin(name), journal),
    meanwhile: (work) => journal.meanwhile(work),
    addressOf: (name) => nodeNamed(lab.config, name).address,
    naming(name) {
      const { fqdn, address } = nodeNamed(lab.config, name);
      return where(`naming ${name}`, (text = '') =>
        text.split(/[^\w.-]+/).some((word) => word === fqdn || word === address),
      );
    },
  };
}

function messagesOf(lab: Lab, timeline: () => Timeline): MessageSource {
  let seen = 0;
  return {
    async messages() {
      await lab.syncTrace();
      seen = lab.trace.records.length;
      const { entries } = timeline();
      const gap = entries.find((entry) => entry.kind === 'dropped');
      if (gap) throw new Miss('lab', `${gap.node} dropped part of its trace, so the messages cannot be judged`);
      return entries.filter((entry) => entry.kind === 'message');
    },
    changed: (signal) =>
      new Promise((resolve) => {
        const finish = () => {
          unsubscribe();
          signal.removeEventListener('abort', finish);
          resolve();
        };
        const unsubscribe = lab.trace.subscribe(finish);
        signal.addEventListener('abort', finish);
        if (signal.aborted || lab.trace.records.length > seen) finish();
      }),
  };
}
