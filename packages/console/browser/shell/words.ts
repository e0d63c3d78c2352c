import type { Fault } from '../../src/lab/faults.ts';

export const clockText = (time: number): string => new Date(time).toTimeString().slice(0, 8);

export const durationText = (ms: number): string =>
  ms < 1000 ? `${Math.round(ms)} ms` : `${(ms / 1000).toFixed(1)} s`;

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

export const sentence = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export const FAULTS: Record<Fault['kind'], { text: string; tone: 'ok' | 'warn' | 'bad' | 'cold' }> = {
  killed: { text: 'killed', tone: 'bad' },
  started: { text: 'started', tone: 'ok' },
  frozen: { text: 'frozen', tone: 'cold' },
  thawed: { text: 'thawed', tone: 'ok' },
  cut: { text: 'cut off', tone: 'bad' },
  healed: { text: 'joined again', tone: 'ok' },
  drained: { text: 'draining', tone: 'warn' },
  undrained: { text: 'back in service', tone: 'ok' },
};
