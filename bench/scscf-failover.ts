import type { Lab } from '@reims/lab';
import type { TraceRecord } from '@reims/runtime';
import { Ue } from '@reims/ue';
import { type Benchmark, median, repeated } from './lib/figures.ts';
import { onLab } from './lib/lab.ts';
import { addressOf, people } from './lib/population.ts';
import { CALLS_PER_SECOND, callThroughFault, FAULTS, populate } from './lib/scscf-fault.ts';
import { completed, ringMs } from './lib/sipp.ts';

const limitOf = (fault: string) => (fault === 'freeze' ? 2000 : 1000);

/** 500 callees are each called twice before the fault and twice after it: to be restored, and once restored. */
const CALLEES = 500;

export const scscfFailover: Benchmark = (rounds) =>
  repeated(rounds, async () => {
    const figures = [];
    for (const fault of FAULTS) figures.push(...(await onLab({}, (lab, dir) => terminating(lab, dir, fault))));
    for (const fault of ['kill', 'freeze'] as const)
      figures.push(...(await onLab({}, (lab) => originating(lab, fault))));
    return figures;
  });

async function terminating(lab: Lab, dir: string, fault: (typeof FAULTS)[number]) {
  const groups = await populate(lab, dir, 2 * CALLEES);
  const { before, after } = await callThroughFault(lab, dir, groups, {
    fault,
    before: 2 * CALLEES,
    after: 2 * CALLEES,
  });
  const usual = median(before.slice(CALLEES).map(ringMs));
  const restoring = median(after.slice(3 * CALLS_PER_SECOND, CALLEES).map(ringMs));
  const restored = median(after.slice(CALLEES).map(ringMs));
  return [
    {
      name: `${fault}: calls begun after it that fail`,
      unit: '',
      value: after.filter((call) => !completed(call)).length,
      atMost: 0,
    },
    {
      name: `${fault}: the first call rings`,
      unit: 'ms',
      value: median(after.slice(0, 1).map(ringMs)),
      atMost: limitOf(fault),
    },
    { name: `${fault}: a call before it rings`, unit: 'ms', value: usual },
    { name: `${fault}: the call that restores its callee, against one before`, unit: 'x', value: restoring / usual },
    { name: `${fault}: a later call, against one before`, unit: 'x', value: restored / usual, atMost: 1 },
  ];
}

/** TS 23.380 4.4.3. The 504 is timed by the caller's ACK to it, the first that it sends. */
async function originating(lab: Lab, fault: 'kill' | 'freeze') {
  const { domain, sip } = lab.config;
  const users = people('digest', 0, 4);
  await lab.subscribers.import(users);
  const phones: Ue[] = [];
  const acks: number[] = [];
  const trace = (record: TraceRecord) => {
    if (record.kind === 'message' && record.bytes.toString('latin1', 0, 4) === 'ACK ') acks.push(performance.now());
  };
  try {
    for (const { imsi, msisdn, password = '' } of users) {
      const access = { address: lab.ueAddress(0), pcscfs: [{ address: addressOf(lab, 'pcscf1'), port: sip.port }] };
      const phone = await Ue.open({
        name: msisdn,
        domain,
        impi: `${imsi}@${domain}`,
        impu: `sip:+${msisdn}@${domain}`,
        secret: { password },
        access,
        trace,
      });
      phones.push(phone);
      await phone.register();
    }
    const at = (scscf: string) => phones.findIndex(({ binding }) => binding?.serviceRoute.join().includes(scscf));
    const caller = phones[at('scscf1')];
    const target = `tel:+${users[at('scscf2')]?.msisdn}`;
    if (!caller) throw new Error('no user was given to scscf1');
    await lab.act(fault, 'scscf1');
    const began = performance.now();
    await caller.call(target).answered;
    const answered = performance.now() - began;
    return [
      {
        name: `${fault}: a caller of that S-CSCF gets the 504`,
        unit: 'ms',
        value: (acks[0] ?? Number.NaN) - began,
        atMost: limitOf(fault),
      },
      { name: `${fault}: it has registered again, and its retry is answered`, unit: 'ms', value: answered },
    ];
  } finally {
    await Promise.all(phones.map((phone) => phone.close()));
  }
}
