import { type Benchmark, repeated } from './lib/figures.ts';
import { onLab } from './lib/lab.ts';
import { HOLDING, heldCall, massFailover, massFailoverSettings } from './lib/pcscf-fault.ts';

/** Each phone holds three sockets, so the limit on open files must be above 17,000. */
const COUNTS = { affected: 5000, others: 400, talkers: 100 };
const UPDATES_PER_SECOND = 200;

export const pcscfFailover: Benchmark = (rounds) =>
  repeated(rounds, async () => {
    const figures = [];
    for (const fault of ['kill', 'freeze'] as const) {
      const value = await onLab(HOLDING, (lab) => heldCall(lab, fault));
      figures.push({
        name: `${fault}: a held call to an idle UE rings, from dialling`,
        unit: 'ms',
        value,
        atMost: 2000,
      });
    }
    const mass = await onLab(massFailoverSettings(UPDATES_PER_SECOND), (lab) => massFailover(lab, COUNTS));
    return [
      ...figures,
      {
        name: `Of ${COUNTS.affected} UEs, those that do not register again`,
        unit: '',
        value: mass.stranded,
        atMost: 0,
      },
      {
        name: `From the kill to the last registration, against ${UPDATES_PER_SECOND} a second`,
        unit: 'x',
        value: mass.tookMs / mass.pacedMs,
        atMost: 1.1,
      },
      { name: 'Messages to the other UEs', unit: '', value: mass.disturbances, atMost: 0 },
      { name: 'Calls among the others meanwhile', unit: '', value: mass.calls },
      { name: 'Those that fail', unit: '', value: mass.failedCalls, atMost: 0 },
    ];
  });
