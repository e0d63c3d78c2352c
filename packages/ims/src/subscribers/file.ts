import { CsvError, parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import { type Entry, isPsi, parseEntries, parseEntry, SubscriberError } from './record.ts';

const USUAL_COLUMNS = ['imsi', 'msisdn', 'password', 'k', 'op', 'opc', 'amf', 'sqn', 'impi', 'impu'];
const JSON_COLUMNS = ['sets', 'extraSets', 'criteria', 'capabilities', 'shData', 'temporary'];
const COLUMNS = [...USUAL_COLUMNS, ...JSON_COLUMNS, 'psi', 'applicationServer'];
/** A spreadsheet would run such a cell as a formula, so it is written with one more apostrophe in front. */
const FORMULA = /^'*[=+\-@\t\r]/;

/**
 * Reads our CSV, or a JSON array of entries.
 * @throws SubscriberError
 */
export function readSubscriberFile(text: string): Entry[] {
  return /^\s*[[{]/.test(text) ? parseEntries(parseJson(text, 'the file')) : readSubscriberCsv(text);
}

export function readSubscriberCsv(text: string): Entry[] {
  const [header, ...rows] = splitRows(text);
  if (!header) throw new SubscriberError('the file is empty: expected a header row such as imsi,msisdn,password');
  const columns = readHeader(header);
  const entries = rows.map(({ line, cells }) => {
    const place = (field: string) => `row ${line}${field && `, column ${field}`}`;
    const input: Record<string, unknown> = {};
    cells.forEach((cell, index) => {
      if (cell === '') return;
      const column = columns[index];
      if (!column) throw new SubscriberError(`${place(String(index + 1))}: the header names no such column`);
      input[column] = readCell(column, cell, place(column));
    });
    return parseEntry(input, place);
  });
  return shareRepeatedImpus(entries);
}

/** A public identity is in one set only, so those that the same rows give become a set that these rows share. */
function shareRepeatedImpus(entries: Entry[]): Entry[] {
  const rowsOf = new Map<string, number[]>();
  entries.forEach((entry, row) => {
    for (const uri of new Set(isPsi(entry) ? [] : entry.impu))
      rowsOf
        .set(uri, rowsOf.get(uri) ?? [])
        .get(uri)
        ?.push(row);
  });
  const sets = new Map<string, { rows: number[]; identities: { uri: string }[] }>();
  for (const [uri, rows] of rowsOf) {
    if (rows.length === 1) continue;
    const set = sets.get(rows.join()) ?? { rows, identities: [] };
    set.identities.push({ uri });
    sets.set(rows.join(), set);
  }
  for (const { rows, identities } of sets.values()) {
    for (const entry of rows.map((row) => entries[row])) {
      if (!entry || isPsi(entry)) continue;
      entry.impu = entry.impu?.filter((uri) => rowsOf.get(uri)?.length === 1);
      entry.extraSets = [...(entry.extraSets ?? []), { identities }];
    }
  }
  return entries;
}

export function writeSubscriberCsv(entries: readonly Entry[]): string {
  const rows: Record<string, unknown>[] = entries.map((entry) => {
    if (isPsi(entry)) return entry;
    const sqn = entry.sqn === undefined ? undefined : `0x${entry.sqn.toString(16).padStart(12, '0')}`;
    return { ...entry, sqn, impu: entry.impu?.join(' ') };
  });
  const columns = COLUMNS.filter((name) => USUAL_COLUMNS.includes(name) || rows.some((row) => row[name] !== undefined));
  const cast = { string: (cell: string) => (FORMULA.test(cell) ? `'${cell}` : cell) };
  return stringify(rows, { header: true, columns, cast, quoted_match: /^\s|\s$|[\r\n]/ });
}

interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

function splitRows(text: string): Row[] {
  const delimiter = /[,;\t]/.exec(text)?.[0] ?? ',';
  try {
    return parse(text, {
      delimiter,
      bom: true,
      trim: true,
      relax_column_count: true,
      record_delimiter: ['\r\n', '\n', '\r'],
    })
      .map((cells, index) => ({ line: index + 1, cells }))
      .filter(({ cells }) => cells.some(Boolean));
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // The parser's own message quotes the cell, which may be a secret.
    throw new SubscriberError(`row ${Number(error.records) + 1}: a double quote is misplaced or never closed`);
  }
}

function readHeader({ line, cells }: Row): (string | undefined)[] {
  const columns = cells.map((cell) => COLUMNS.find((name) => name.toLowerCase() === cell.toLowerCase()));
  if (!columns.some(Boolean))
    throw new SubscriberError(`row ${line}: expected a header row such as imsi,msisdn,password`);
  columns.forEach((column, index) => {
    const place = `row ${line}, column ${index + 1}`;
    if (column && columns.indexOf(column) < index) throw new SubscriberError(`${place}: ${column} is there twice`);
    if (!column && cells[index]) {
      throw new SubscriberError(`${place}: expected one of ${COLUMNS.join(', ')}, got ${JSON.stringify(cells[index])}`);
    }
  });
  return columns;
}

function readCell(column: string, cell: string, place: string): unknown {
  if (JSON_COLUMNS.includes(column)) return parseJson(cell, place);
  if (column === 'impu') return cell.split(/\s+/);
  if (column === 'sqn') return readSqn(cell, place);
  return cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell;
}

/** Twelve digits are the six bytes as a SIM's papers print them. */
export function readSqn(cell: string, place: string): number {
  if (/^(?:0x[0-9a-f]{1,12}|[0-9a-f]{12})$/i.test(cell)) return Number.parseInt(cell, 16);
  if (/^\d+$/.test(cell)) return Number(cell);
  throw new SubscriberError(`${place}: expected a decimal number, 12 hexadecimal digits, or 0x and up to 12`);
}

function parseJson(text: string, place: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = /position \d+/.exec(String(error))?.[0];
    throw new SubscriberError(`${place}: expected JSON${position ? `; the mistake is at ${position}` : ''}`);
  }
}
