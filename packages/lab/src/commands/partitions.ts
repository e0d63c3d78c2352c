import { type LabConfig, nodeNamed } from '@reims/runtime';
import { runCommand } from './shell.ts';

/** Cuts nodes off from the network and joins them again, by the commands of the lab file. */
export class Partitions {
  readonly cutOff = new Set<string>();

  constructor(
    private readonly config: LabConfig,
    private readonly stateDir: string,
  ) {}

  async run(step: 'cut' | 'heal', name: string): Promise<void> {
    const { config, stateDir } = this;
    const node = nodeNamed(config, name);
    await runCommand({ config, node, stateDir }, `partition.${step}`, node.partition?.[step]);
    if (step === 'cut') this.cutOff.add(name);
    else this.cutOff.delete(name);
  }
}
