import './charts.css';
import { useEffect, useMemo, useState } from 'preact/hooks';
import type { Sample } from '../../src/charts/history.ts';
import { api } from '../shell/api.ts';
import { faults } from '../shell/live.ts';
import { linkTo } from '../shell/location.ts';
import { useStore } from '../shell/store.ts';
import type { ViewProps } from '../views.ts';
import { Chart, type ChartSpec, type Line } from './chart.tsx';

const SPANS = [1, 5, 15, 60];
const MINUTE_MS = 60_000;
const REFRESH_MS = 1000;
const NODE_COLOURS = ['sip', 'epc', 'diameter', 'warn', 'cold', 'muted'];

const line = (name: string, colour: string, field: Exclude<keyof Sample, 'users'>): Line => ({
  name,
  colour,
  read: (sample) => sample[field],
});

const chartsOf = (scscfs: string[]): ChartSpec[] => [
  {
    title: 'Calls',
    unit: 'per second',
    lines: [line('answered', 'ok', 'calls'), line('busy or cancelled', 'muted', 'declinedCalls')],
  },
  {
    title: 'Failures',
    unit: 'per second',
    lines: [line('calls', 'bad', 'failedCalls'), line('registrations', 'warn', 'failedRegistrations')],
  },
  {
    title: 'Set-up time',
    unit: 'ms, from INVITE to ringing',
    sparse: true,
    lines: [line('mean', 'sip', 'setupMeanMs'), line('95th percentile', 'epc', 'setupP95Ms')],
  },
  { title: 'Registrations', unit: 'per second', lines: [line('accepted', 'sip', 'registrations')] },
  {
    title: 'Registered users',
    unit: 'by S-CSCF',
    lines: scscfs.map((name, index) => ({
      name,
      colour: NODE_COLOURS[index % NODE_COLOURS.length] ?? 'muted',
      read: ({ users }) => users[name] ?? null,
    })),
  },
  { title: 'Restoration', unit: 'per second', lines: [line('decisions', 'warn', 'decisions')] },
];

/** Asks only for what is new, and keeps what the longest span can show. */
function useSamples(): Sample[] {
  const [samples, setSamples] = useState<Sample[]>([]);
  useEffect(() => {
    let held: Sample[] = [];
    let timer: number | undefined;
    let left = false;
    async function load() {
      const path = `/api/samples?after=${held.at(-1)?.time ?? 0}`;
      // The page says by itself when the console is gone.
      const fresh = document.hidden ? [] : await api<Sample[]>('GET', path).catch(() => []);
      if (left) return;
      const oldest = (fresh.at(-1)?.time ?? 0) - Math.max(...SPANS) * MINUTE_MS;
      if (fresh.length > 0) held = [...held, ...fresh].filter(({ time }) => time > oldest);
      setSamples(held);
      timer = window.setTimeout(load, REFRESH_MS);
    }
    void load();
    return () => {
      left = true;
      clearTimeout(timer);
    };
  }, []);
  return samples;
}

export function ChartsView({ query }: ViewProps) {
  const minutes = SPANS.find((span) => String(span) === query.get('minutes')) ?? 5;
  const all = useSamples();
  const allFaults = useStore(faults);
  const plotted = useMemo(() => {
    const to = all.at(-1)?.time ?? Date.now();
    // A young lab fills the width, and does not huddle at its right end.
    const from = Math.max(to - minutes * MINUTE_MS, Math.min(all[0]?.time ?? to, to - MINUTE_MS));
    return { samples: all.filter(({ time }) => time >= from), faults: allFaults, from, to };
  }, [all, allFaults, minutes]);
  const quiet = all.length > 0 && plotted.samples.every((s) => s.calls + s.failedCalls + s.registrations === 0);
  return (
    <>
      <div class="toolbar chart-bar">
        <p class="muted grow">
          {quiet ? (
            <>
              No traffic in this time. <a href={linkTo('topology')}>Place a call</a>, or point SIPp at a P-CSCF.
            </>
          ) : (
            'All traffic through the P-CSCFs. Dashed lines are faults.'
          )}
        </p>
        <nav class="spans" aria-label="Time shown">
          {SPANS.map((span) => (
            <a key={span} href={linkTo('charts', { minutes: span })} aria-current={span === minutes}>
              {span} min
            </a>
          ))}
        </nav>
      </div>
      <div class="charts">
        {chartsOf(Object.keys(all.at(-1)?.users ?? {})).map((spec) => (
          <Chart key={spec.title} spec={spec} plotted={plotted} />
        ))}
      </div>
    </>
  );
}
