import { setTimeout as delay } from 'node:timers/promises';
import { nodesOf } from '@reims/runtime';
import type { BenchLab } from './lab.ts';

const PATIENCE_MS = 120_000;

/** Each line of a node's `/metrics`. Names are without `reims_`. */
async function samplesOf(lab: BenchLab, node: string) {
  const { address, port } = lab.adminAddress(node);
  const text = await (await fetch(`http://${address}:${port}/metrics`, { headers: { connection: 'close' } })).text();
  const lines = [...text.matchAll(/^reims_(\w+)(?:\{(.*)\})? (\S+)$/gm)];
  return lines.map(([, name = '', labels = '', value]) => ({ name, labels, value: Number(value) }));
}

/** The sum of a node's metric over all its labels, or over those that hold `label`, such as `status="503"`. */
export async function metric(lab: BenchLab, node: string, name: string, label = ''): Promise<number> {
  const samples = (await samplesOf(lab, node)).filter((each) => each.name === name && each.labels.includes(label));
  return samples.reduce((sum, { value }) => sum + value, 0);
}

/** The metrics of a node that have no labels. */
export async function gaugesOf(lab: BenchLab, node: string): Promise<Record<string, number>> {
  const samples = (await samplesOf(lab, node)).filter(({ labels }) => labels === '');
  return Object.fromEntries(samples.map(({ name, value }) => [name, value]));
}

/** Waits until a metric is at most `most` at each of these nodes. */
export async function untilAtMost(lab: BenchLab, nodes: readonly { name: string }[], name: string, most: number) {
  const deadline = Date.now() + PATIENCE_MS;
  for (const node of nodes) {
    while ((await metric(lab, node.name, name)) > most) {
      if (Date.now() > deadline) throw new Error(`${name} of ${node.name} is above ${most} after ${PATIENCE_MS} ms`);
      await delay(100);
    }
  }
}

/** Waits until no S-CSCF has a change that the HSS has yet to hear of. */
export const untilBackedUp = (lab: BenchLab): Promise<void> =>
  untilAtMost(lab, nodesOf(lab.config, 'scscf'), 'pending_users', 0);
