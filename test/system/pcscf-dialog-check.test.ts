import { describe, expect, it } from 'vitest';
import { eventually, sharedCore } from '../support/core.ts';
import { without } from '../support/lab.ts';

const core = sharedCore({
  nodes: without('icscf2', 'scscf2', 'as1', 'pcrf1', 'pgw1', 'mme1'),
  pcscf: { dialogCheckS: 1 },
});

async function establish() {
  const carol = await core.user({ pcscf: 'pcscf1' });
  const bob = await core.user({ pcscf: 'pcscf2' });
  const incoming = new Promise((resolve) => bob.phone.once('call', (call) => resolve(call.established)));
  const caller = await carol.phone.call(bob.impu).answered;
  return { caller, callee: await incoming };
}

const callsHeld = async () =>
  (await core.gauge('pcscf1', 'call_dialogs')) + (await core.gauge('pcscf2', 'call_dialogs'));

describe('a P-CSCF with a quiet call', () => {
  it('asks both ends, and leaves a call that they still have undisturbed', async () => {
    const { caller, callee } = await establish();
    const { callId } = caller.dialog;
    await eventually(() => expect([caller.dialog.remoteSequence, callee.dialog.callId]).toEqual([0, callId]));
    await callee.reinvite();
    await caller.update();
    expect(await callsHeld()).toBe(2);
    await caller.hangUp();
    expect(await callsHeld()).toBe(0);
  });

  it.each(['caller', 'callee'])(
    'hangs up on the other end when the %s has lost the call and sent no BYE',
    async (lost) => {
      const ends = await establish();
      ends[lost].finish('the network was lost');
      expect(await ends[lost === 'caller' ? 'callee' : 'caller'].ended).toBe('the other end hung up');
      await eventually(async () => expect(await callsHeld()).toBe(0));
    },
  );
});
