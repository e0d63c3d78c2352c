import { type Lab, type LabEvent, logFile, openControlServer, startLab } from '@reims/lab';
import { type LabConfig, resolveConfig, settingsFrom } from '@reims/runtime';
import type { Argv } from 'yargs';
import { accessSettings } from '../access.ts';
import { ConsoleProcess } from '../console-process.ts';
import { configOptions, configSources, stateOption, text } from '../options.ts';
import { aborted, stopSignal } from '../signals.ts';
import { welcome } from '../welcome.ts';

export function upCommand(cli: Argv): void {
  const access = text('Also open the P-CSCFs on this IP address, at ports 5060, 5062 and so on');
  const options = { ...configOptions, 'access-address': access, ...stateOption };
  cli.command('up', 'Run the lab in the foreground', options, async (args) => {
    const layers = settingsFrom(configSources(args));
    if (args.accessAddress !== undefined) layers.push(accessSettings(resolveConfig(...layers), args.accessAddress));
    await up(resolveConfig(...layers), args.state);
  });
}

async function up(config: LabConfig, stateDir: string): Promise<void> {
  const signal = stopSignal();
  const control = await openControlServer(stateDir);
  const onEvent = (event: LabEvent) => {
    control.announce(event);
    console.log(describe(event, stateDir));
  };
  const webConsole = config.console.enabled ? new ConsoleProcess(config, stateDir) : undefined;
  let lab: Lab | undefined;
  try {
    lab = await startLab({ config, stateDir, signal, onEvent });
    const greeting = await welcome(lab, stateDir, await webConsole?.announcement);
    control.serve(lab);
    console.log(greeting);
    await aborted(signal);
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    // Its phones de-register first.
    await webConsole?.stop();
    await lab?.stop();
    await control.close();
  }
  console.log('lab stopped');
}

function describe({ time, node, action, cause }: LabEvent, stateDir: string): string {
  const texts: Record<LabEvent['action'], string> = {
    kill: 'was killed',
    start: 'is back',
    freeze: 'is frozen',
    thaw: 'is thawed',
    cut: 'is cut off',
    heal: 'is joined again',
    exit: `died (${cause}) and stays down until started; see ${logFile(stateDir, node)}`,
  };
  return `${new Date(time).toTimeString().slice(0, 8)} ${node} ${texts[action]}`;
}
