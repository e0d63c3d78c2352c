import { Subscribers } from '@reims/lab';
import type { Argv } from 'yargs';
import { targetOptions } from '../options.ts';
import { findLab } from '../target.ts';

export function resetHssCommand(cli: Argv): void {
  cli.command(
    'reset-hss',
    'Make the HSS lose every registration, S-CSCF name and Sh subscription',
    targetOptions,
    async (args) => {
      const { subscriptions, told, untold } = await new Subscribers(await findLab(args)).reset();
      console.log(`${subscriptions} subscriptions have lost their temporary data`);
      if (told.length > 0) console.log(`Reset accepted by ${told.join(', ')}`);
      if (untold.length > 0) console.log(`Reset not accepted by ${untold.join(', ')}`);
    },
  );
}
