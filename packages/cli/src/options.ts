import type { ConfigSources } from '@reims/runtime';
import type { Options } from 'yargs';

/** When an option that takes one value is repeated, the last one counts. */
export const text = (describe: string) =>
  ({
    type: 'string',
    describe,
    requiresArg: true,
    coerce: (value: string | string[]) => (Array.isArray(value) ? (value.at(-1) ?? '') : value),
  }) as const satisfies Options;

/** The options that describe a lab. */
export const configOptions = {
  config: text('A lab file in YAML'),
  subnet: text('The subnet of the nodes, such as 127.0.20.0/24'),
  profile: text('A named set of settings'),
  set: { type: 'string', array: true, nargs: 1, describe: 'One setting, as PATH=VALUE. May be repeated' },
} as const satisfies Record<string, Options>;

export function configSources(args: Omit<ConfigSources, 'file'> & { config?: string }): ConfigSources {
  return { file: args.config, subnet: args.subnet, profile: args.profile, set: args.set };
}

export const stateOption = { state: { ...text("The folder of the lab's state"), default: '.reims' } } as const;

/** The options that find a running lab. */
export const targetOptions = {
  ...stateOption,
  docker: { type: 'boolean', default: false, describe: 'Aim at the Compose lab' },
  config: text('Aim at the nodes of this lab file, which were started one by one'),
} as const satisfies Record<string, Options>;

export const jsonOption = { json: { type: 'boolean', default: false, describe: 'Print JSON' } } as const;
