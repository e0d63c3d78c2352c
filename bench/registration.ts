import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Lab } from '@reims/lab';
import { type Settings, settingsFrom } from '@reims/runtime';
import { cpuDuring, processTree, total } from './lib/cpu.ts';
import { type Benchmark, type Options, repeated } from './lib/figures.ts';
import { onLab } from './lib/lab.ts';
import { metric } from './lib/metrics.ts';
import { type Person, people, registerAll } from './lib/population.ts';

const RATE = 100;
/** On a machine too slow for the rate, the CSCFs set the pace. */
const AT_ONCE = 50;
const WARM_UP_S = 20;
const WINDOW_S = 15;
/** Kamailio sends its 401 before it stores the nonce, so now and then it refuses an answer that comes at once. */
const ANSWER_MS = 200;

const CSCFS = ['icscf1', 'scscf1'];
const counts = { pcscf: 1, icscf: 1, scscf: 1, as: 0, pcrf: 0, 'pgw-stub': 0, 'mme-stub': 0 };
const script = fileURLToPath(new URL('../examples/kamailio/node.sh', import.meta.url));
const external = { sipTransport: 'udp', start: `sh "${script}" start`, stop: `sh "${script}" stop` };
const KAMAILIO = { nodes: Object.fromEntries(CSCFS.map((name) => [name, { external }])) };

/** First registrations by SIP Digest, from SIPp through our P-CSCF, with our HSS. Only the two CSCFs differ. */
export const registration: Benchmark = (rounds, options) =>
  repeated(rounds, async () => {
    const kamailio = await costOfRegistrations(KAMAILIO, options);
    const ours = await costOfRegistrations({}, options);
    const ratio = total(ours.ms.values()) / total(kamailio.ms.values());
    return [
      ...Object.entries({ Kamailio: kamailio, reims: ours }).flatMap(([side, { ms, cx, subscriptions }]) => [
        { name: `CPU per registration, ${side}`, unit: 'ms', value: total(ms.values()) },
        ...[...ms].map(([name, value]) => ({ name: `  in ${name} of ${side}`, unit: 'ms', value })),
        { name: `  Cx requests for each, ${side}`, unit: '', value: cx },
        { name: `  reg-event subscriptions for each, ${side}`, unit: '', value: subscriptions },
      ]),
      { name: 'reims against Kamailio', unit: 'x', value: ratio, atMost: 0.8 },
    ];
  });

function costOfRegistrations(cscfs: Settings, options: Options) {
  const { rate = RATE, warmup = WARM_UP_S, seconds = WINDOW_S, set } = options;
  return onLab([{ counts }, cscfs, ...settingsFrom({ set })], async (lab, dir) => {
    const early = people('digest', 0, Math.ceil(rate * warmup));
    const measured = people('digest', early.length, Math.ceil(rate * seconds));
    const all = [...early, ...measured];
    await lab.subscribers.import(all);
    const register = (users: Person[]) =>
      registerAll(lab, dir, { users, local: lab.ueAddress(0), pcscf: 'pcscf1' }, rate, AT_ONCE, ANSWER_MS);
    await register(early);
    const used = await cpuDuring(await processesOfCscfs(lab, dir), () => register(measured));
    return {
      ms: new Map([...used].map(([name, ms]) => [name, ms / measured.length])),
      cx: (await metric(lab, 'hss1', 'hss_cx_answers_total')) / all.length,
      subscriptions: (await metric(lab, 'pcscf1', 'reg_subscriptions')) / all.length,
    };
  });
}

async function processesOfCscfs(lab: Lab, dir: string) {
  const kamailioOf = (name: string) => Number(readFileSync(join(dir, `kamailio-${name}`, 'pid'), 'utf8'));
  const cscfs = (await lab.status()).filter(({ name }) => CSCFS.includes(name));
  return new Map(cscfs.map(({ name, pid }) => [name, processTree(pid ?? kamailioOf(name))]));
}
