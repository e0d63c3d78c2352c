import { z } from 'zod';

export const SIDES = ['with', 'without'] as const;
export type Side = (typeof SIDES)[number];

const step = z.object({ title: z.string(), clause: z.string().optional(), passed: z.boolean() });

export const runView = z.object({
  verdict: z.enum(['running', 'passed', 'failed', 'error']).describe('"error": it could not run, or was stopped'),
  startedAt: z.string(),
  steps: z.array(step).readonly(),
  durationMs: z.number().optional(),
  outageMs: z.number().nullable().optional().describe('The longest. Null if the service never came back'),
  reason: z.string().optional().describe('Why it did not pass'),
  hasReport: z.boolean(),
});
export type RunView = z.output<typeof runView>;

export const scenarioView = z.object({
  id: z.string(),
  title: z.string(),
  clause: z.string(),
  runs: z
    .object({ with: runView, without: runView })
    .optional()
    .describe('Its last runs, with and without restoration'),
});
export type ScenarioView = z.output<typeof scenarioView>;
