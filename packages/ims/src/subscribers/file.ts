import { stringify } from 'csv-stringify/sync';
import { jsonItems, parseJson, readItem, yamlItems } from './documents.ts';
import { type Entry, isPsi, parseEntry, readSqn, SubscriberError } from './record.ts';
import { isSrsranRow, readSrsranRow } from './srsran.ts';
import { COMMENT, possibleStarts, type Row, rowsFrom } from './table.ts';

const USUAL_COLUMNS = ['imsi', 'msisdn', 'password', 'k', 'op', 'opc', 'amf', 'sqn', 'impi', 'impu'];
const JSON_COLUMNS = ['sets', 'extraSets', 'criteria', 'capabilities', 'shData', 'temporary'];
const COLUMNS = [...USUAL_COLUMNS, ...JSON_COLUMNS, 'psi', 'applicationServer'];
/** A spreadsheet would run such a cell as a formula, so it is written with one more apostrophe in front. */
const FORMULA = /^'*[=+\-@\t\r]/;

/** What is taken from the CSV of pySim or a SIM vendor. */
const VENDOR_COLUMNS = ['imsi', 'msisdn', 'k', 'op', 'opc', 'amf', 'sqn'];

export type Progress = (done: number, total: number) => void;

/**
 * Reads a subscriber file, whose format is told from its content.
 * @throws SubscriberError
 */
export function readSubscriberFile(text: string, progress: Progress = () => {}): Entry[] {
  const each = <Item>(items: readonly Item[], read: (item: Item, index: number) => Entry) =>
    items.map((item, index) => {
      const entry = read(item, index);
      progress(index + 1, items.length);
      return entry;
    });
  const content = text.trim();
  if (content === '')
    throw new SubscriberError('the file is empty: expected a header row such as imsi,msisdn,password');
  if (/^(?:\{|\[\s*(?:[{\]]|$))/.test(content)) return each(jsonItems(content), readItem);
  const firstLine = /^[^#\r\n].*/m.exec(content)?.[0] ?? '';
  if (/^\s*(?:-\s|-$|---(?:\s|$)|%YAML|subscribers:\s*(?:$|[#[]))/.test(firstLine))
    return each(yamlItems(text), readItem);

  const starts = possibleStarts(text);
  const known = ({ cells }: Row) => cells.filter(columnNamed).length;
  const srsran = starts.find(isSrsranRow);
  const named = starts.find((start) => known(start) > 1 && !start.cells.some((cell) => /^op_type$/i.test(cell)));
  if (srsran && !(named && named.line < srsran.line))
    return each(rowsFrom(text.replace(COMMENT, ''), srsran), readSrsranRow);
  const start = named ?? starts.find(known);
  const [header, ...rows] = start ? rowsFrom(text, start) : [];
  if (!header)
    throw new SubscriberError(
      'row 1: expected a header row such as imsi,msisdn,password, or JSON, YAML or srsRAN rows',
    );
  const isComment = ({ cells }: Row) => cells[0]?.startsWith('#') && !cells.slice(1).some(Boolean);
  const data = rows.filter((row) => !isComment(row));
  return shareRepeatedImpus(each(data, rowReader(header)));
}

function columnNamed(cell: string): string | undefined {
  const name = cell.trim().toLowerCase();
  return name === 'ki' ? 'k' : COLUMNS.find((column) => column.toLowerCase() === name);
}

/** In our own CSV an unknown column is a typing mistake. A vendor's, known by `ki` or `iccid`, has many. */
function rowReader(header: Row): (row: Row) => Entry {
  const vendor = header.cells.some((cell) => /^(?:ki|iccid)$/i.test(cell.trim()));
  const columns = readHeader(header, vendor);
  return ({ line, cells }) => {
    const place = (field: string) => `row ${line}${field && `, column ${field}`}`;
    const input: Record<string, unknown> = {};
    cells.forEach((cell, index) => {
      const column = columns[index];
      const value = column === 'password' ? cell : cell.trim();
      if (value === '' || (vendor && !column && index < columns.length)) return;
      if (!column) throw new SubscriberError(`${place(String(index + 1))}: the header names no such column`);
      input[column] = readCell(column, value, place(column));
    });
    if (vendor && input.opc) delete input.op;
    return parseEntry(vendor ? { k: '', ...input } : input, place);
  };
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

function readHeader({ line, cells }: Row, vendor: boolean): (string | undefined)[] {
  const columns = cells
    .map(columnNamed)
    .map((name) => (vendor && !VENDOR_COLUMNS.includes(name ?? '') ? undefined : name));
  columns.forEach((column, index) => {
    const place = `row ${line}, column ${index + 1}`;
    if (column && columns.indexOf(column) < index) throw new SubscriberError(`${place}: ${column} is there twice`);
    if (!column && !vendor && cells[index]?.trim()) {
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
