import { writeFileSync } from 'node:fs';
import { type Entry, readSubscriberFile, SubscriberError, writeInjectionFile, writeSubscriberCsv } from '@reims/ims';
import { Subscribers } from '@reims/lab';
import { messageOf, readTextFile, UserError } from '@reims/runtime';
import { stringify } from 'yaml';
import type { Argv } from 'yargs';
import { text } from '../options.ts';
import { findLab, type Target } from '../target.ts';

/** A file of fewer subscribers is done before anyone wonders. */
const PROGRESS_STEP = 10_000;
const PROGRESS_MS = 2000;

export function transferCommands(cli: Argv<Target>): void {
  cli.command(
    'import <file>',
    'Add or update the subscribers of a file (ours, srsRAN, SIM vendor, Open5GS or PyHSS): all of them, or none',
    (command) => command.positional('file', { type: 'string', demandOption: true }),
    async (args) => {
      const entries = readEntries(args.file);
      const { added, updated } = await store(new Subscribers(await findLab(args)), entries);
      console.log(`${added} added, ${updated} updated`);
    },
  );
  cli.command(
    'export [file]',
    'Write every subscriber, with its secrets and Sh data, for import or for SIPp',
    (command) =>
      command
        .positional('file', { type: 'string', describe: 'Default: standard output' })
        .option('format', {
          ...text("Default: the file's extension, or csv"),
          choices: ['csv', 'json', 'yaml', 'sipp'],
        })
        .option('temporary', { type: 'boolean', describe: 'Also registrations, serving nodes and Sh subscriptions' }),
    async (args) => {
      const format = args.format ?? /\.(json|ya?ml)$/.exec(args.file?.toLowerCase() ?? '')?.[1] ?? 'csv';
      const { content, rows } = await exported(new Subscribers(await findLab(args)), format, args.temporary);
      if (args.file === undefined) return void process.stdout.write(content);
      try {
        writeFileSync(args.file, content, { mode: 0o600 });
      } catch (error) {
        throw new UserError(`cannot write ${args.file}: ${messageOf(error)}`);
      }
      console.log(`${rows} written to ${args.file}`);
    },
  );
}

function readEntries(file: string): Entry[] {
  try {
    return readSubscriberFile(readTextFile(file), (done, total) => {
      if (done % PROGRESS_STEP === 0) console.error(`checked ${done} of ${total}`);
    });
  } catch (error) {
    throw error instanceof SubscriberError ? new UserError(`${file}: ${error.message}`) : error;
  }
}

async function store(subscribers: Subscribers, entries: readonly Entry[]) {
  if (entries.length < PROGRESS_STEP) return subscribers.import(entries);
  const began = performance.now();
  const tell = () =>
    console.error(`storing ${entries.length} in the HSS: ${Math.round((performance.now() - began) / 1000)} s`);
  tell();
  const timer = setInterval(tell, PROGRESS_MS);
  return subscribers.import(entries).finally(() => clearInterval(timer));
}

async function exported(
  subscribers: Subscribers,
  format: string,
  temporary?: boolean,
): Promise<{ content: string; rows: number }> {
  const entries = await subscribers.export({ temporary });
  if (format === 'sipp') {
    const file = writeInjectionFile(entries, await subscribers.domain());
    for (const [cause, count] of file.leftOut) console.error(`${count} left out for ${cause}`);
    return file;
  }
  const rows = entries.length;
  if (format === 'csv') return { content: writeSubscriberCsv(entries), rows };
  return { content: format === 'json' ? `${JSON.stringify(entries, null, 2)}\n` : stringify(entries), rows };
}
