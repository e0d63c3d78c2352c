import { isSettings } from '@reims/runtime';
import { printable } from '@reims/scenarios';
import { timeOfDay } from '@reims/scenarios/drawing';

/** By pino's numbers, with their colours. */
const LEVELS: Record<number, [name: string, colour: number]> = {
  10: ['trace', 2],
  20: ['debug', 2],
  30: ['info', 32],
  40: ['warn', 33],
  50: ['error', 31],
  60: ['fatal', 31],
};
const FAINT = 2;

/** Undefined for any other line, such as one of a crash or of the user's own node. */
function recordOf(line: string): Record<string, unknown> | undefined {
  try {
    const record: unknown = line.startsWith('{') ? JSON.parse(line) : undefined;
    return isSettings(record) ? record : undefined;
  } catch {
    return undefined;
  }
}

/** One JSON object, in which whatever could drive a terminal is escaped. */
export function jsonLine(line: string, node: string): string {
  // Between the tokens of a record there may be tabs, which can't be escaped.
  const json = recordOf(line) ? line.replace(/[\t\r]/g, ' ') : JSON.stringify({ node, msg: line });
  return json.replace(/[^ -~]/gu, (char) =>
    printable(char) === char ? char : `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** The time, the level, the message and each field. The stack of an error follows, indented. */
export function readableLine(line: string, colour = false): string {
  const paint = (code: number, text: string) => (colour ? `\x1b[${code}m${text}\x1b[0m` : text);
  const { time, level, msg = '', node: _, err, ...fields } = recordOf(line) ?? {};
  const known = typeof level === 'number' ? LEVELS[level] : undefined;
  if (typeof time !== 'number' || !known || typeof msg !== 'string') return printable(line.replaceAll('\t', ' '));

  const stack = isSettings(err) && typeof err.stack === 'string' ? err.stack.split('\n') : [];
  const pairs = Object.entries(stack.length > 0 || err === undefined ? fields : { ...fields, err }).map(
    ([name, value]) =>
      `${name}=${typeof value === 'string' && /^[^\s"]+$/.test(value) ? value : JSON.stringify(value)}`,
  );
  const head = `${paint(FAINT, timeOfDay(time))} ${paint(known[1], known[0].padEnd(5))} ${printable(msg)}`;
  const first = pairs.length > 0 ? `${head}  ${paint(FAINT, printable(pairs.join(' ')))}` : head;
  return [first, ...stack.map((each) => `    ${printable(each)}`)].join('\n');
}
