import type { AdminEndpoint, RunningLab } from '@reims/lab';
import type { LabConfig } from '@reims/runtime';
import type { Audience } from './audience.ts';
import type { Faults } from './lab/faults.ts';
import type { Monitor } from './lab/monitor.ts';

/** What every part of the console is given. */
export interface Context {
  readonly config: LabConfig;
  readonly stateDir: string;
  /** Its `status` is the monitor's, and costs nothing. */
  readonly lab: RunningLab;
  readonly monitor: Monitor;
  readonly faults: Faults;
  readonly audience: Audience;
  /** Aborts when the console closes. */
  readonly closing: AbortSignal;
  /** The admin API of a node that is not external. It holds the admin token, which no page may see. */
  endpointOf(node: string): AdminEndpoint;
  /** The console waits for this step as it closes. */
  onClose(step: () => unknown): void;
}

/** A part that keeps state: there is one for each console, made when it is first asked for. */
export function part<State>(make: (context: Context) => State): (context: Context) => State {
  const made = new WeakMap<Context, State>();
  return (context) => {
    const state = made.get(context) ?? make(context);
    made.set(context, state);
    return state;
  };
}
