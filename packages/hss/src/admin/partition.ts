import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Store } from '../store/store.ts';
import { keysOfMember } from './provision.ts';
import type { Member } from './regroup.ts';

/** As many as can be provisioned between two requests without keeping the second waiting. */
export const MEMBERS_AT_ONCE = 250;

export interface Provisioning {
  readonly keys: readonly string[];
  readonly members: readonly Member[];
  readonly removed?: string;
}

/**
 * Cuts an import into parts that can be provisioned one by one with the same outcome as all at once: members that
 * share an identity, or touch the same stored subscription, stay together.
 */
export async function partition(store: Store, members: readonly Member[]): Promise<Provisioning[]> {
  if (members.length <= MEMBERS_AT_ONCE) return [{ members, keys: members.flatMap(keysOfMember) }];
  // A disjoint-set forest over the members' positions.
  const parents = members.map((_, at) => at);
  const parentOf = (at: number) => parents[at] ?? at;
  const rootOf = (start: number) => {
    let at = start;
    for (; parentOf(at) !== at; at = parentOf(at)) parents[at] = parentOf(parentOf(at));
    return at;
  };
  const allKeys: string[][] = [];
  const firstWith = new Map<string | number, number>();

  for (let start = 0; start < members.length; start += MEMBERS_AT_ONCE) {
    const keysOfEach = members.slice(start, start + MEMBERS_AT_ONCE).map(keysOfMember);
    allKeys.push(...keysOfEach);
    const ids = new Map(await store.locate(keysOfEach.flat()));
    keysOfEach.forEach((keys, offset) => {
      for (const link of keys.map((key) => ids.get(key) ?? key)) {
        const first = firstWith.get(link);
        if (first === undefined) firstWith.set(link, start + offset);
        else parents[rootOf(start + offset)] = rootOf(first);
      }
    });
    await nextTurn();
  }

  const newPart = () => ({ members: [] as Member[], keys: [] as string[] });
  const parts: Provisioning[] = [];
  let open = newPart();
  const partOf = new Map<number, typeof open>();
  members.forEach((member, at) => {
    if (open.members.length >= MEMBERS_AT_ONCE) open = newPart();
    const part = partOf.get(rootOf(at)) ?? open;
    partOf.set(rootOf(at), part);
    part.keys.push(...(allKeys[at] ?? []));
    if (part.members.push(member) === 1) parts.push(part);
  });
  return parts;
}
