import type { Scenario } from '../story/scenario.ts';
import { scscfFailureOriginating } from './scscf-failure-originating.ts';
import { scscfFailureRegister } from './scscf-failure-register.ts';
import { scscfFailureTerminating } from './scscf-failure-terminating.ts';
import { scscfRestartOriginating } from './scscf-restart-originating.ts';
import { scscfRestartTerminating } from './scscf-restart-terminating.ts';

/** In the order of their clauses. */
export const SCENARIOS: readonly Scenario[] = [
  scscfFailureRegister,
  scscfRestartTerminating,
  scscfFailureTerminating,
  scscfRestartOriginating,
  scscfFailureOriginating,
];
