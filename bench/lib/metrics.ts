import { setTimeout as delay } from 'node:timers/promises';
import type { Lab } from '@reims/lab';
import { nodesOf } from '@reims/runtime';

const PATIENCE_MS = 120_000;

/** The sum of a node's metric over all its labels. It is named without `reims_`. */
export async function metric(lab: Lab, node: string, name: string): Promise<number> {
  const { address, port } = lab.adminAddress(node);
  const text = await (await fetch(`http://${address}:${port}/metrics`)).text();
  const values = text.matchAll(new RegExp(`^reims_${name}(?:\\{.*\\})? (\\S+)$`, 'gm'));
  return [...values].reduce((sum, [, value]) => sum + Number(value), 0);
}

/** Waits until no S-CSCF has a change that the HSS has yet to hear of. */
export async function untilBackedUp(lab: Lab): Promise<void> {
  const deadline = Date.now() + PATIENCE_MS;
  for (const { name } of nodesOf(lab.config, 'scscf')) {
    while ((await metric(lab, name, 'pending_users')) > 0) {
      if (Date.now() > deadline) throw new Error(`${name} has not caught up in ${PATIENCE_MS} ms`);
      await delay(100);
    }
  }
}
