import { type LabConfig, nodesOf } from '@reims/runtime';
import type { Switchboard } from './calls.ts';
import type { Crowd, Member } from './crowd.ts';
import { requestTimeoutMs } from './settings.ts';
import { within } from './waiting.ts';

/**
 * Every user refreshes their registration or makes one, calls the next user, and so is called by the one before.
 * An attached phone must get a bearer for the call. Restoration may cost a first try, so each has until `limitMs`.
 * Gives the last failure of each user who was never served.
 */
export async function unservedUsers(
  config: LabConfig,
  crowd: Crowd,
  switchboard: Switchboard,
  { limitMs, signal }: { limitMs: number; signal?: AbortSignal },
): Promise<string[]> {
  const { members } = crowd;
  const unregistered = await crowd.insist(limitMs, (member) => member.register(), signal);
  if (unregistered.length > 0) return unregistered;

  const governed = nodesOf(config, 'pcrf').length > 0;
  async function bearerOf({ name, modem }: Member): Promise<string | undefined> {
    if (!governed || !modem || modem.bearers.size > 0) return undefined;
    const added = new Promise((resolve) => modem.once('bearerAdded', resolve));
    return (await within(requestTimeoutMs(config) / 2, added)) ? undefined : `${name} got no bearer for the call`;
  }

  return crowd.insist(
    limitMs,
    async (caller) => {
      const callee = members[(members.indexOf(caller) + 1) % members.length] ?? caller;
      for (const member of [caller, callee]) if (!member.ue.binding) await member.register();
      const check = async () => (await bearerOf(caller)) ?? bearerOf(callee);
      const { failure } = await switchboard.place(caller, callee, { ringMs: 0, talkMs: 0, hangsUp: 'caller', check });
      return failure && `the call to ${callee.name} failed: ${failure}`;
    },
    signal,
  );
}
