import { expect, test } from 'vitest';
import { costOfCalls } from '../../bench/lib/calls.ts';
import { Crowd } from '../../bench/lib/crowd.ts';
import { costOfBareProxy, costOfKamailio } from '../../bench/lib/hops.ts';
import { offer } from '../../bench/lib/offer.ts';
import { liveBytes } from '../../bench/lib/probe.ts';
import { onMeasuredLab } from '../../bench/lib/reims-up.ts';

const TRICKLE = { rate: 10, warmup: 0, seconds: 1 };

test.each([
  ['Kamailio', costOfKamailio],
  ['our bare proxy', costOfBareProxy],
])("the benchmarks' calls complete through %s", async (_, costOf) => {
  expect((await costOf(TRICKLE)).failed).toBe(0);
});

test('they complete through `reims up` too, all its processes are measured, and a 503 is counted as shed', async () => {
  await onMeasuredLab(['sip.maxUnauthenticatedPerSource=20'], async (lab) => {
    const crowd = await Crowd.provision(lab, 10);
    await crowd.register(10);
    const processes = await lab.processes();
    const { failed, shares } = await costOfCalls(crowd.path(), processes, TRICKLE);
    expect(failed).toBe(0);
    expect([...shares.keys()]).toEqual([...lab.config.nodes.map(({ name }) => name), 'supervisor']);
    expect(await liveBytes(lab.dir, processes.get('hss1')[0])).toBeGreaterThan(1e6);

    // From an address with no registration, the first calls get 403, and those beyond its rate limit get 503.
    const { shed, other, ...rest } = await offer({ ...crowd.path(), from: lab.ueAddress(2) }, 1000, 0.1);
    expect(Math.min(shed, other)).toBeGreaterThanOrEqual(20);
    expect(rest).toMatchObject({ calls: shed + other, successes: 0, timedOut: 0 });
  });
});
