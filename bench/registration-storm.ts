import { setTimeout as delay } from 'node:timers/promises';
import { AS_ROLES } from '@reims/ims';
import type { Lab } from '@reims/lab';
import { nodeNamed, resolveConfig } from '@reims/runtime';
import { Ue } from '@reims/ue';
import pLimit from 'p-limit';
import { type Benchmark, repeated } from './lib/figures.ts';
import { onLab } from './lib/lab.ts';
import { metric, untilBackedUp } from './lib/metrics.ts';
import { addressOf, people } from './lib/population.ts';

const USERS_OF_EACH_KIND = 50;
/** With the default `bypass.vectors`, an AKA user needs a MAR in every fifth registration. */
const STORMS = 5;
const AT_ONCE = 25;
const QUIET_MS = 500;

/** TR 29.866 6.2: known users have all de-registered, and all come back. Each has an MMTel AS and an IP-SM-GW. */
export const registrationStorm: Benchmark = (rounds) =>
  repeated(rounds, async () => {
    const without = await costOfStorms(false);
    const stored = await costOfStorms(true);
    const share = (stored.cx + stored.sh) / (without.cx + without.sh);
    return [
      { name: 'without solution 2: Cx requests for each registration', unit: '', value: without.cx },
      { name: 'without solution 2: Sh requests for each registration', unit: '', value: without.sh },
      { name: 'with solution 2: Cx requests for each registration', unit: '', value: stored.cx },
      { name: 'with solution 2: Sh requests for each registration', unit: '', value: stored.sh },
      { name: 'Cx and Sh requests with solution 2, against those without', unit: 'x', value: share, atMost: 0.5 },
    ];
  });

function costOfStorms(storedData: boolean) {
  const defaultCriteria = [AS_ROLES.mmtel, AS_ROLES.ipSmGw].map((role, priority) => ({
    priority,
    server: `sip:${role}@${nodeNamed(resolveConfig(), 'as1').fqdn}`,
    trigger: { points: [{ method: 'REGISTER' }] },
  }));
  return onLab({ bypass: { storedData }, hss: { defaultCriteria } }, async (lab) => {
    const phones = await openPhones(lab);
    const limit = pLimit(AT_ONCE);
    const all = async (action: 'register' | 'deregister') => {
      await limit.map(phones, async (phone) => void (await phone[action]()));
      return settledCounts(lab);
    };
    try {
      await all('register');
      const cost = { cx: 0, sh: 0 };
      for (let storm = 0; storm < STORMS; storm++) {
        const before = await all('deregister');
        const after = await all('register');
        for (const kind of ['cx', 'sh'] as const) cost[kind] += (after[kind] - before[kind]) / phones.length / STORMS;
      }
      return cost;
    } finally {
      await Promise.all(phones.map((phone) => phone.close()));
    }
  });
}

async function openPhones(lab: Lab): Promise<Ue[]> {
  const { domain, sip } = lab.config;
  const users = [...people('digest', 0, USERS_OF_EACH_KIND), ...people('aka', USERS_OF_EACH_KIND, USERS_OF_EACH_KIND)];
  await lab.subscribers.import(users);
  const access = { address: lab.ueAddress(0), pcscfs: [{ address: addressOf(lab, 'pcscf1'), port: sip.port }] };
  return Promise.all(
    users.map(({ imsi, msisdn, password, k = '', op }) =>
      Ue.open({
        name: msisdn,
        domain,
        impi: `${imsi}@${domain}`,
        impu: `sip:+${msisdn}@${domain}`,
        secret: password === undefined ? { k, op } : { password },
        access,
      }),
    ),
  );
}

/** The requests that the HSS has answered, once those that follow a 200 have ended too. */
async function settledCounts(lab: Lab): Promise<{ cx: number; sh: number }> {
  for (let last = -1; ; await delay(QUIET_MS)) {
    await untilBackedUp(lab);
    const cx = await metric(lab, 'hss1', 'hss_cx_answers_total');
    const sh = await metric(lab, 'hss1', 'hss_sh_answers_total');
    if (cx + sh === last) return { cx, sh };
    last = cx + sh;
  }
}
