import { SCENARIOS } from '@reims/scenarios';
import { describe, expect, test } from 'vitest';
import { afterThis } from '../support/clean-up.ts';
import { runScenario } from '../support/run-scenario.ts';

describe.concurrent.each(SCENARIOS)('$id', ({ id }) => {
  test('shows the outage with --no-restoration', async (context) => {
    const { code, printed, read, result } = await runScenario(afterThis(context), id, '--no-restoration');
    expect(code, printed).toBe(1);
    expect(result(), printed).toMatchObject({ verdict: 'failed', restoration: false, failure: { kind: 'service' } });
    expect(result().outages.at(-1), printed).toMatchObject({ durationMs: null });
    expect(read(id, 'report.html')).toContain('Missed step');
    expect(read('junit.xml')).toContain('tests="1" failures="1" errors="0"');
  });
});
