import { SCSCF_LAB } from './catalog/scscf.ts';
import { type Phone, request, response, type Scenario } from './story/words.ts';

/** The story of `reims demo`: the shortest one that shows a restoration. */
export const DEMO: Scenario = {
  id: 'demo',
  title: 'A call reaches a user whose S-CSCF has been killed',
  clause: 'TS 23.380 4.3.3',
  ...SCSCF_LAB,

  async story({ step, phone, lab, trace }) {
    // Their subscriptions would only lengthen the ladder.
    const alice = await phone('alice', { scscf: 'scscf2', subscribe: false });
    const bob = await phone('bob', { scscf: 'scscf1', auth: 'aka', subscribe: false });

    const register = async (user: Phone) => {
      await user.register();
      // The P-CSCF's own subscription ends the step.
      await trace.expect(response(200, 'NOTIFY').from('pcscf1'));
    };

    await step('Alice registers at scscf2', () => register(alice));
    await step('Bob registers at scscf1, which backs his registration up at the HSS', () => register(bob));
    await step('scscf1 is killed, and all that it knew of Bob is gone', () => lab.kill('scscf1'));
    await step("Alice's call to Bob completes: scscf2 restores him from the HSS", 'TS 23.380 4.3.3', async () => {
      await alice.call(bob).completes();
      await trace.expect(request('INVITE', { uri: bob.contact }).from('scscf2'));
    });
  },
};
