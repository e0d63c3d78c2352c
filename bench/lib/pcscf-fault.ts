import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Lab } from '@reims/lab';
import { Handset, type HandsetOptions, Refused } from '@reims/ue';
import pLimit from 'p-limit';
import { gaugesOf } from './metrics.ts';
import { addressOf, type Person, people } from './population.ts';

const REGISTERING_AT_ONCE = 20;
const CALL_INTERVAL_MS = 100;
/** On top of the time that the set pace takes. */
const PATIENCE_MS = 30_000;

/** A phone for a Digest subscriber. It has sent nothing yet. */
export function openHandset(lab: Lab, person: Person, pcscf: string, more: Partial<HandsetOptions> = {}) {
  const { imsi, msisdn, password = '' } = person;
  const { domain } = lab.config;
  return Handset.open({
    name: msisdn,
    domain,
    impi: `${imsi}@${domain}`,
    impu: `sip:+${msisdn}@${domain}`,
    secret: { password },
    lab: lab.config,
    preferred: addressOf(lab, pcscf),
    modem: { imsi, address: lab.ueAddress(0), mme: addressOf(lab, 'mme1') },
    ...more,
  });
}

interface Phone extends Pick<Handset, 'ue' | 'modem'> {
  readonly uri: string;
}

type Enrol = (count: number, pcscf: string, more?: Partial<HandsetOptions>) => Promise<Phone[]>;

/** `enrol` gives new subscribers' phones, once they are registered and the PGW knows their P-CSCF. */
export async function withPhones<Result>(lab: Lab, body: (enrol: Enrol) => Promise<Result>): Promise<Result> {
  const handsets: Handset[] = [];
  const limit = pLimit(REGISTERING_AT_ONCE);
  const enrol: Enrol = async (count, pcscf, more) => {
    const users = people('digest', handsets.length, count);
    await lab.subscribers.import(users);
    const phones = await limit.map(users, async (user) => {
      const handset = await openHandset(lab, user, pcscf, more);
      handsets.push(handset);
      await handset.register();
      return { ue: handset.ue, modem: handset.modem, uri: `tel:+${user.msisdn}` };
    });
    const signal = AbortSignal.timeout(PATIENCE_MS);
    while ((await gaugesOf(lab, 'pgw1')).pgw_signalling_flows !== handsets.length) await sleep(20, 0, { signal });
    return phones;
  };
  try {
    return await body(enrol);
  } finally {
    limit.clearQueue();
    await Promise.all(handsets.map((handset) => handset.close()));
  }
}

export const HOLDING = { profile: 'pcrf-based', scscf: { holdCalls: true } };

/** TS 23.380 5.5.2 option b. The time from dialling bounds that from the INVITE's arrival at the S-CSCF. */
export function heldCall(lab: Lab, fault: 'kill' | 'freeze'): Promise<number> {
  return withPhones(lab, async (enrol) => {
    const [[callee], [caller]] = [await enrol(1, 'pcscf1'), await enrol(1, 'pcscf2')];
    if (!callee || !caller) throw new Error('a phone is missing');
    await callee.modem.goIdle();
    await lab.act(fault, 'pcscf1');
    const dialled = performance.now();
    const call = caller.ue.call(callee.uri);
    await call.ringing;
    const ringMs = performance.now() - dialled;
    await (await call.answered).hangUp();
    return ringMs;
  });
}

export const massFailoverSettings = (updatesPerSecond: number) => ({
  profile: 'pco-update',
  pgw: { updatesPerSecond },
  // So that whatever a UE sends is due to the failure.
  mme: { periodicUpdateSeconds: 3600 },
});

/** TS 23.380 5.1: pcscf1 is killed under `affected` phones. At pcscf2, `talkers` call each other and `others` rest. */
export function massFailover(lab: Lab, counts: { affected: number; others: number; talkers: number }) {
  return withPhones(lab, async (enrol) => {
    // A phone answers whatever it is sent, so what it sends shows that.
    let disturbances = 0;
    const affected = await enrol(counts.affected, 'pcscf1');
    const talkers = await enrol(counts.talkers, 'pcscf2');
    await enrol(counts.others, 'pcscf2', { trace: () => disturbances++ });
    for (const { ue } of talkers) ue.on('deregistered', () => disturbances++);
    disturbances = 0;

    const pacedMs = (1000 * counts.affected) / lab.config.pgw.updatesPerSecond;
    const times: number[] = [];
    const moves = affected.map(async ({ ue }) => {
      const [{ flow }] = await once(ue, 'registered', {
        signal: AbortSignal.timeout(Math.ceil(pacedMs) + PATIENCE_MS),
      });
      if (flow.address === addressOf(lab, 'pcscf2')) times.push(performance.now());
    });
    const calls: Promise<boolean>[] = [];
    const dial = () => {
      const [caller, callee] = [0, 1].map((next) => talkers[(2 * calls.length + next) % talkers.length]);
      if (caller && callee) calls.push(completes(caller, callee));
    };
    const dialler = setInterval(dial, CALL_INTERVAL_MS);
    const killed = performance.now();
    try {
      await Promise.all([Promise.allSettled(moves), lab.kill('pcscf1').then(dial)]);
    } finally {
      clearInterval(dialler);
    }
    const failedCalls = (await Promise.all(calls)).filter((completed) => !completed).length;
    const tookMs = (times.at(-1) ?? Number.NaN) - killed;
    return {
      stranded: affected.length - times.length,
      disturbances,
      calls: calls.length,
      failedCalls,
      tookMs,
      pacedMs,
    };
  });
}

async function completes(caller: Phone, callee: Phone): Promise<boolean> {
  try {
    await (await caller.ue.call(callee.uri).answered).hangUp();
    return true;
  } catch (error) {
    if (error instanceof Refused) return false;
    throw error;
  }
}
