import { lia, lir, maa, mar, pua, pur, type Scenario, sar, uaa, uar, uda, udr, where } from '../story/words.ts';

export const hssFailover: Scenario = {
  id: 'hss-failover',
  title: 'Requests fail over from one HSS to another on the same database',
  clause: 'TR 23.820 6.10',
  nodes: ['pcscf1', 'icscf1', 'scscf1', 'slf1', 'hss1', 'hss2', 'as1'],
  settings: {
    nodes: {
      hss2: { role: 'hss', host: 42 },
      slf1: { role: 'slf', host: 45 },
      // An S-CSCF probes the HSS all the time. It must still trust hss1 once the I-CSCF has given up, to send it a MAR.
      scscf1: { set: { detector: { deadMs: 3400 } } },
    },
    // The I-CSCF is to find the failure with a request pending, and not by chance while it is idle.
    diameter: { watchdogMs: 120_000 },
  },
  withoutRestoration: { restoration: { hssFailover: false } },

  async story({ step, phone, lab, trace, naming }) {
    const [bob, carol] = [await phone('bob'), await phone('carol')];
    const dave = await phone('dave', { auth: 'aka' });
    const forwardCarol = (forwarding: object) =>
      lab.order('as1', 'PUT', `/users/${encodeURIComponent(carol.impu)}/forwarding`, forwarding);

    await step('The SLF names hss1 and then hss2, on Dx and on Dh', 'TR 23.820 6.10.2.1', async () => {
      await bob.register();
      await carol.register();
      await forwardCarol({ notRegistered: bob.impu });
      const inOrder = where<readonly string[]>('hss1, then hss2', (uris) => /\/hss1\..*\/hss2\./.test(uris.join()));
      const list = { redirectHost: inOrder, redirectHostUsage: 'REALM_AND_APPLICATION' } as const;
      const redirect = { result: 'REDIRECT_INDICATION', ...list, redirectMaxCacheTime: lab.config.slf.cacheS } as const;
      const toPrimary = { destinationHost: naming('hss1') };
      await trace.expectInOrder(uaa(redirect).from('slf1'), uar(toPrimary).to('hss1').withTFlag(false));
      await trace.expectInOrder(maa(redirect).from('slf1'), mar(toPrimary).to('hss1').withTFlag(false));
      await trace.expectInOrder(uda(redirect).from('slf1'), udr(toPrimary).to('hss1'), pur().to('hss1'));
      await trace.expectCount(1, uar().to('slf1'));
      await trace.expectNone(uar().to('hss2'), sar().to('hss2'));
    });

    const fromHss2 = await step("hss1 hangs, and Dave's requests fail over", 'TR 23.820 6.10.2', async () => {
      await lab.freeze('hss1');
      await dave.register();
      const { sessionId } = await trace.expect(mar({ impi: dave.impi }).to('hss1').withTFlag(false));
      await trace.expectInOrder(
        uar({ impi: dave.impi }).to('hss1'),
        uar({ impi: dave.impi, destinationHost: naming('hss2') })
          .to('hss2')
          .withTFlag(),
        mar({ sessionId }).to('hss2').withTFlag(),
        sar({ impi: dave.impi, type: 'REGISTRATION' }).to('hss2').withTFlag(false),
      );
      return trace.expect(maa({ sessionId, result: 'SUCCESS' }).from('hss2'));
    });

    await step('hss1 wakes, finds that the MAR has been served, and draws no second vector', async () => {
      await lab.thaw('hss1');
      const challenges = (list: typeof fromHss2.items) => list.map(({ authenticate }) => authenticate?.toString('hex'));
      const same = where<typeof fromHss2.items>(
        'those that hss2 gave',
        (list) => challenges(list).join() === challenges(fromHss2.items).join(),
      );
      await trace.expect(maa({ sessionId: fromHss2.sessionId, items: same }).from('hss1'));
    });

    await step(
      "hss1 dies with the LIR of Carol's call unanswered, and the call completes",
      'TR 23.820 6.10.2',
      async () => {
        await lab.freeze('hss1');
        const death = trace.expect(lir({ impu: dave.impu }).to('hss1')).then(() => lab.kill('hss1'));
        await Promise.all([death, carol.call(dave).completes()]);
        const resent = lir({ impu: dave.impu }).to('hss2').withTFlag();
        await trace.expectCount(
          1,
          lia({ serverName: naming('scscf1') })
            .from('hss2')
            .answering(resent),
        );
      },
    );

    await step('hss2 goes on from what hss1 stored', async () => {
      await dave.call(bob).completes();
      await forwardCarol({});
      await trace.expect(pua({ result: 'SUCCESS' }).from('hss2'));
    });
  },
};
