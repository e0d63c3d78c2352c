import { containing, request, response, type Scenario } from '../story/words.ts';
import { SEAMLESS_LAB, softphone } from './seamless.ts';

export const seamlessPcscf: Scenario = {
  id: 'seamless-pcscf',
  title: 'A UA with no EPC is reached although its P-CSCF has failed',
  ...SEAMLESS_LAB,
  nodes: SEAMLESS_LAB.nodes.filter((name) => name !== 'scscf2'),
  withoutRestoration: { seamless: { pcscf: false } },

  async story({ step, phone, lab, trace }) {
    const bob = await phone('bob', softphone('pcscf1', 'scscf1'));
    const carol = await phone('carol', softphone('pcscf2', 'scscf1'));

    const established = await step('Bob registers through pcscf1, and calls Carol', async () => {
      await bob.register();
      await carol.register();
      return bob.call(carol).isAnswered();
    });

    await step('pcscf1 restarts', () => lab.restart('pcscf1'));

    await step("Carol's call reaches Bob by the token in his Path, and he ends it", async () => {
      await (await carol.call(bob).isAnswered()).isEndedBy(bob);
      await trace.expectInOrder(
        request('INVITE', { Route: containing(';flow=') }).to('pcscf1'),
        request('INVITE').from('pcscf1').to(bob),
      );
    });

    await step('The call from before the restart goes on, by the tokens in its Record-Route', async () => {
      await established.isRenegotiatedBy(carol);
      await established.isRenegotiatedBy(bob);
      await established.isEndedBy(bob);
    });

    const placed = await step('Bob calls: pcscf1 asks scscf1 whether he is registered on this flow', async () => {
      const call = await bob.call(carol).isAnswered();
      await trace.expectInOrder(
        request('OPTIONS', { Route: containing(';registration') }).from('pcscf1'),
        response(200, 'OPTIONS', { 'P-Associated-URI': containing(bob.impu) }).to('pcscf1'),
        request('INVITE', { 'P-Asserted-Identity': containing(bob.impu) }).from('pcscf1'),
      );
      return call;
    });

    await step('pcscf1 is killed, and stays dead', () => lab.kill('pcscf1'));

    await step('Carol ends that call and places two more, all through pcscf2', async () => {
      await placed.isEndedBy(carol);
      for (const party of [carol, bob]) await (await carol.call(bob).isAnswered()).isEndedBy(party);
      await trace.expectCount(2, request('INVITE').from('pcscf2').to(bob));
      await trace.expectInOrder(request('BYE').from(bob).to('pcscf2'), request('BYE').to(carol));
    });

    await step('Bob has not registered again in all this', () =>
      trace.whole.expectCount(1, response(200, 'REGISTER').to(bob)),
    );
  },
};
