import { once } from 'node:events';
import type { Lab } from '@reims/lab';
import type { Modem } from '@reims/ue';
import { type Benchmark, repeated } from './lib/figures.ts';
import { onLab } from './lib/lab.ts';
import { connectAf, openModem, WITH_AF } from './lib/packet-access.ts';
import { people } from './lib/population.ts';

const AFFECTED = 5000;
const OTHERS = 500;
const ATTACHING_AT_ONCE = 100;
const PATIENCE_MS = 60_000;

const SETTINGS = {
  ...WITH_AF,
  restoration: { pcoUpdate: true, hssBased: false },
  // So that whatever a UE hears is due to the failure.
  mme: { periodicUpdateSeconds: 3600 },
};

/** TS 23.380 5.1 with no SIP: 5,000 modems on a P-CSCF that is killed, and 500 on the other. */
export const packetCore: Benchmark = (rounds) => repeated(rounds, () => onLab(SETTINGS, measure));

async function measure(lab: Lab) {
  const users = people('digest', 0, AFFECTED + OTHERS);
  await lab.subscribers.import(users);
  const af = await connectAf(lab);
  const affected: Modem[] = [];
  const others: Modem[] = [];
  let heardByOthers = 0;
  try {
    const queue = users.entries();
    const attachAll = async () => {
      for (const [index, { imsi }] of queue) {
        const isOther = index >= AFFECTED;
        const modem = await openModem(lab, imsi, { trace: isOther ? () => heardByOthers++ : undefined });
        (isOther ? others : affected).push(modem);
        await modem.attach();
        await af.register(modem, isOther ? 'pcscf2' : 'pcscf1');
      }
    };
    const began = performance.now();
    await Promise.all(Array.from({ length: ATTACHING_AT_ONCE }, attachAll));
    const attachSeconds = (performance.now() - began) / 1000;

    heardByOthers = 0;
    const times: number[] = [];
    const told = affected.map(async (modem) => {
      await once(modem, 'pcscfsChanged', { signal: AbortSignal.timeout(PATIENCE_MS) });
      times.push(performance.now());
    });
    await Promise.allSettled([...told, lab.kill('pcscf1')]);
    const seconds = (Math.max(...times) - Math.min(...times)) / 1000;
    const pacedSeconds = AFFECTED / lab.config.pgw.updatesPerSecond;
    return [
      { name: 'UEs attached and bound to a P-CSCF', unit: '/s', value: users.length / attachSeconds },
      { name: 'UEs of the killed P-CSCF that are not told', unit: '', value: AFFECTED - times.length, atMost: 0 },
      { name: 'Messages to or from the other UEs', unit: '', value: heardByOthers, atMost: 0 },
      {
        name: 'From the first UE told to the last, against the set pace',
        unit: 'x',
        value: seconds / pacedSeconds,
        atMost: 1.1,
      },
    ];
  } finally {
    await Promise.all([af.stop(), ...[...affected, ...others].map((modem) => modem.close())]);
  }
}
