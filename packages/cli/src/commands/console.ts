import { connectLab } from '@reims/lab';
import { loadConfig, resolveConfig, settingsFrom } from '@reims/runtime';
import type { Argv } from 'yargs';
import { configOptions, configSources, stateOption } from '../options.ts';
import { aborted, stopSignal } from '../signals.ts';

export function consoleCommand(cli: Argv): void {
  const options = {
    ...configOptions,
    ...stateOption,
    compose: { type: 'boolean', default: false, describe: 'It runs in a container of the Compose lab' },
  } as const;
  const about = 'Serve the web console of "reims up", or with --config or --subnet of nodes started one by one';
  cli.command('console', about, options, async (args) => {
    const { composeAccess, spreadAccess, startConsole, supervisedAccess } = await import('@reims/console');
    const stop = stopSignal();
    const { state: stateDir } = args;
    const sources = configSources(args);
    const lab = args.compose || args.config || args.subnet ? undefined : await connectLab(stateDir);
    const config = lab ? resolveConfig((await lab.config()).document, ...settingsFrom(sources)) : loadConfig(sources);
    const access = lab ? supervisedAccess(lab) : args.compose ? composeAccess() : spreadAccess(config, stateDir);
    const running = await startConsole({ config, stateDir, access });
    console.log(running.announcement);
    await Promise.race([aborted(stop), running.labEnded]);
    await running.close();
    process.exit();
  });
}
