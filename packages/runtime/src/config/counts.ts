import { z } from 'zod';
import { DEFAULT_NODES, MEDIA_NODES, ROLES } from './nodes.ts';

/** A role's first nodes follow its default one, as .31 to .39 do. */
const HOSTS_OF_ROLE = 9;
/** The rest take these in turn. */
const SPARE_HOSTS = { first: 101, last: 199 };

export const countsSettings = z
  .partialRecord(z.enum(ROLES), z.int().min(0).max(99))
  .default({})
  .describe('How many nodes of each role run, such as {scscf: 3}. See topologies.md');

/** The nodes of each role that `counts` names, in place of its default ones. One with no host number left needs an address. */
export function countedNodes(counts: z.output<typeof countsSettings>): typeof DEFAULT_NODES {
  const known = { ...DEFAULT_NODES, ...MEDIA_NODES };
  const nodes: typeof DEFAULT_NODES = {};
  let spare = SPARE_HOSTS.first;
  for (const role of ROLES) {
    const count = counts[role];
    if (count === undefined) continue;
    const defaults = Object.entries(known).filter(([, node]) => node.role === role);
    for (const [name, node] of defaults) nodes[name] = { ...node, enabled: false };
    const [firstName = role, first] = defaults[0] ?? [];
    const firstHost = first?.host;
    for (let index = 0; index < count; index++) {
      const name = `${firstName.replace(/1$/, '')}${index + 1}`;
      const follows = firstHost !== undefined && index < HOSTS_OF_ROLE;
      const host = follows ? firstHost + index : spare <= SPARE_HOSTS.last ? spare++ : undefined;
      nodes[name] = { ...known[name], role, host, enabled: true };
    }
  }
  return nodes;
}
