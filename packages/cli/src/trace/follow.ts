import type { RunningLab, SupervisedLab } from '@reims/lab';
import { messageOf, resolveConfig, traceTime, UserError } from '@reims/runtime';
import {
  type Choice,
  Correlator,
  concernsAll,
  LiveTrace,
  learnFromHss,
  printable,
  select,
  type Tagged,
  TextLadder,
  withPresentNames,
} from '@reims/scenarios';
import { wantsColour } from '../output.ts';
import { CaptureFile } from './capture-file.ts';
import { watchIncidents } from './incidents.ts';

/** An empty `call` stands for the next one. */
export interface TraceOptions extends Choice {
  readonly whole: boolean;
  readonly routine: boolean;
  readonly pcap: string | undefined;
  readonly budget: number | undefined;
}

const say = (text: string) => console.error(printable(text));

/** Prints the ladder until the signal aborts, the lab ends, or nobody reads it any more. */
export async function followTrace(lab: RunningLab | SupervisedLab, options: TraceOptions, stop: AbortSignal) {
  const { user, whole, routine, pcap } = options;
  const config = 'config' in lab ? await lab.config() : resolveConfig();
  const nodes = await lab.status();
  const correlator = new Correlator(nodes);
  if (user !== undefined) {
    // A stranger's REGISTER is worth a trace too, and so is a lab whose HSS is down.
    await learnFromHss(correlator, lab, user, config.supervisor.stopMs).catch((error) =>
      say(`reims: ${messageOf(error)}. Only messages that lead to this identity are shown.`),
    );
    if (select(correlator, { user }).terms.length === 0)
      throw new UserError(`expected a SIP or tel URI, USER@DOMAIN, an IMSI or an MSISDN, got ${printable(user)}`);
  }
  const file = pcap === undefined ? undefined : new CaptureFile(pcap, nodes);
  const { stdout } = process;
  const ladder = new TextLadder({
    whole,
    chatter: routine,
    width: stdout.columns,
    colour: wantsColour(),
  });
  const ended = new AbortController();
  const signal = AbortSignal.any([stop, ended.signal]);
  let failure: unknown;
  stdout.once('error', () => ended.abort());

  let call = options.call;
  const selected = () => select(correlator, call ? { call } : { user });
  const focus = () => ({ follow: selected().terms, sample: user || call ? undefined : config.trace.sample });
  const start = traceTime();
  const isNewCall = ({ label, calls: [id = ''] }: Tagged) =>
    label?.name === 'INVITE' && correlator.sip.named(id)?.call !== undefined;

  function print(batch: readonly Tagged[]): void {
    // A node that has just started also sends what it did before.
    const fresh = batch.filter(({ entry }) => entry.time >= start || entry.kind === 'event');
    if (call === '') call = fresh.filter(selected().has).find(isNewCall)?.calls[0] ?? '';
    const { has } = selected();
    const entries = fresh
      .filter((tagged) => concernsAll(tagged) || (call !== '' && has(tagged)))
      .filter(({ label }) => routine || label?.chatter !== 'routine')
      .map(({ entry }) => withPresentNames(entry));
    stdout.write(ladder.print(entries));
    live.refocus(focus());
    try {
      file?.add(entries);
    } catch (error) {
      failure ??= error;
      ended.abort();
    }
  }

  const awaited = new Set(nodes.flatMap(({ name, state }) => (state === 'running' ? name : [])));
  const what = call
    ? `the call ${call}`
    : call === ''
      ? `the next call${user ? ` of ${user}` : ''}`
      : (user ?? 'everything');
  const live = new LiveTrace({
    lab,
    correlator,
    signal,
    nodes: nodes.flatMap(({ name, state }) => (state === 'external' ? [] : name)),
    settings: { ...config.trace, budget: options.budget ?? config.trace.budget },
    focus: focus(),
    onEntries: print,
    onLink(node) {
      if (awaited.delete(node) && awaited.size === 0) say(`Following ${what}. Ctrl-C ends it.`);
    },
  });
  try {
    const onIncident = live.addIncident.bind(live);
    await watchIncidents(lab, nodes, { pollMs: config.trace.reconnectMs, signal, onIncident });
    if (!signal.aborted) say('The lab has stopped.');
  } finally {
    ended.abort();
    live.close();
    file?.close();
  }
  if (failure) throw failure;
  if (file) say(`Wrote ${pcap}. It holds keys and password hashes.`);
}
