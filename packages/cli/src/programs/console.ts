// The console of `reims up`: `console.js STATE-DIR`, with the lab as JSON in REIMS_LAB.
import { startConsole, supervisedAccess } from '@reims/console';
import { connectLab } from '@reims/lab';
import { messageOf, resolveConfig } from '@reims/runtime';
import type { ConsoleReport } from '../console-process.ts';
import { aborted, stopSignal } from '../signals.ts';

const report = (message: ConsoleReport) => new Promise((resolve) => process.send?.(message, resolve));

const stateDir = process.argv[2] ?? '';
const stop = stopSignal();
const orphaned = new Promise((resolve) => process.once('disconnect', resolve));
try {
  const config = resolveConfig(JSON.parse(process.env.REIMS_LAB ?? '{}'));
  const running = await startConsole({ config, stateDir, access: supervisedAccess(await connectLab(stateDir)) });
  await report({ announcement: running.announcement });
  await Promise.race([aborted(stop), orphaned]);
  await running.close();
} catch (error) {
  await report({ error: messageOf(error) });
}
process.exit();
