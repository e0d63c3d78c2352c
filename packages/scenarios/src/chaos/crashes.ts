import { createReadStream, existsSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { type Lab, logFile, olderLogFile } from '@reims/lab';

/** How a line of level `error` or `fatal` begins. A node logs those for what it did not expect, never for a peer's failure. */
const ERROR_LINE = /^\{"level":[56]0,/;

/** The nodes that ended unasked, and each distinct error in the logs. */
export async function crashesOf(
  { config, events }: Pick<Lab, 'config' | 'events'>,
  stateDir: string,
): Promise<string[]> {
  const found = new Set(
    events.filter(({ action }) => action === 'exit').map(({ node, cause }) => `${node} ended unasked (${cause})`),
  );
  for (const { name } of config.nodes) {
    for (const file of [olderLogFile(stateDir, name), logFile(stateDir, name)].filter(existsSync))
      for await (const line of createInterface({ input: createReadStream(file) }))
        if (ERROR_LINE.test(line)) found.add(`${name} logged an error: ${wordsOf(line)}`);
  }
  return [...found];
}

/** A kill may have cut the line short. */
function wordsOf(line: string): string {
  try {
    const { msg, err } = JSON.parse(line) as { msg?: string; err?: { message?: string } };
    return [msg, err?.message].filter(Boolean).join(': ');
  } catch {
    return line;
  }
}
