import { parse } from 'yaml';
import { messageOf, UserError } from '../errors.ts';
import { readTextFile } from '../text-file.ts';
import { isSettings, resolveConfig, type Settings } from './resolve.ts';
import type { LabConfig } from './schema.ts';

/** The indentation, a list's dash, and a key with the space after it. */
const LINE_START = /^[ \u00a0-]*(?:\w[\w-]*\u00a0*:[ \u00a0]*)?/gm;

export interface ConfigSources {
  readonly file?: string;
  readonly subnet?: string;
  readonly profile?: string;
  /** Each is `PATH=VALUE`, the value in YAML. */
  readonly set?: readonly string[];
}

export function loadConfig(sources: ConfigSources): LabConfig {
  return resolveConfig(...settingsFrom(sources));
}

/** The user's settings as layers, weakest first. */
export function settingsFrom({ file, subnet, profile, set = [] }: ConfigSources): Settings[] {
  // Compose has no way to leave a flag out, only to leave it empty.
  return [
    file === undefined ? {} : readLabFile(file),
    { subnet, profile: profile || undefined },
    ...set.map(parseAssignment),
  ];
}

function readLabFile(file: string): Settings {
  const settings = parseYaml(readTextFile(file), file) ?? {};
  if (!isSettings(settings)) throw new UserError(`${file}: expected a map of settings`);
  return settings;
}

function parseAssignment(assignment: string): Settings {
  const [, path, text] = /^([\w.-]+)=(.+)$/s.exec(assignment) ?? [];
  if (path === undefined || text === undefined) throw new UserError(`--set ${assignment}: expected PATH=VALUE`);
  const [first = '', ...rest] = path.split('.');
  const value = parseYaml(text, `--set ${path}`);
  if (value === null) {
    throw new UserError(`--set ${path}: expected a value, got none; put text that starts with # in quotes`);
  }
  return { [first]: rest.reduceRight((inner, key) => ({ [key]: inner }), value) };
}

function parseYaml(text: string, source: string): unknown {
  try {
    // The parser knows no lone CR, and takes the no-break spaces of text pasted from a web page for part of a key.
    const plain = text.replace(/\r\n?/g, '\n').replace(LINE_START, (start) => start.replaceAll('\u00a0', ' '));
    return parse(plain, { merge: true });
  } catch (error) {
    throw new UserError(`${source}: ${messageOf(error).split('\n')[0]?.replace(/:$/, '')}`);
  }
}
