// One run for the console: `scenario.js ID with|without FOLDER`. It tells its parent of each step.
import { runScenario, SCENARIOS } from '@reims/scenarios';
import { stopSignal } from '../signals.ts';

const [id, side, outDir = ''] = process.argv.slice(2);
const signal = stopSignal();
process.once('disconnect', () => process.kill(process.pid, 'SIGTERM'));
const scenario = SCENARIOS.find((each) => each.id === id);
if (!scenario) throw new Error(`no scenario is named ${id}`);
await runScenario(scenario, {
  restoration: side === 'with',
  outDir,
  signal,
  onStep: (step) => process.connected && process.send?.(step),
});
process.exit();
