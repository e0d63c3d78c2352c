import { CsvError, parse } from 'csv-parse/sync';
import { SubscriberError } from './record.ts';

const DELIMITERS = [',', ';', '\t'];
const LINE_END = /\r\n|\n|\r/;
/** A title, comments and empty rows may take this many lines. */
const MAX_PREAMBLE_LINES = 1000;

export interface Row {
  /** As a spreadsheet numbers it. */
  readonly line: number;
  readonly cells: readonly string[];
}

/** Where a table begins, and how its cells are separated. */
export interface Start extends Row {
  readonly delimiter: string;
}

/** A spreadsheet puts quotes around a comment that holds a separator. */
export const COMMENT = /^[ \t]*"?#.*/gm;

/** The first lines, each cut at each separator in turn. What stands above a table need not be well-formed CSV. */
export function possibleStarts(text: string): Start[] {
  return text
    .split(LINE_END, MAX_PREAMBLE_LINES)
    .flatMap((content, index) =>
      content.search(COMMENT) === 0 && !/^\s*"?#"?\s*[,;\t]/.test(content)
        ? []
        : DELIMITERS.map((delimiter) => ({ line: index + 1, delimiter, cells: roughCells(content, delimiter) })),
    );
}

const roughCells = (content: string, delimiter: string) =>
  content.split(delimiter, 256).map((cell) => cell.replaceAll('"', '').trim());

/** The rows from `start` on that hold anything. */
export function rowsFrom(text: string, { line, delimiter }: Start): Row[] {
  const table = text.replace(new RegExp(`^(?:[^\\r\\n]*(?:\\r\\n|\\n|\\r(?!\\n))){${line - 1}}`), '');
  try {
    return parse(table, {
      delimiter,
      bom: true,
      trim: true,
      relax_column_count: true,
      record_delimiter: ['\r\n', '\n', '\r'],
    })
      .map((cells, index) => ({ line: line + index, cells }))
      .filter(({ cells }) => cells.some((cell) => cell.trim() !== ''));
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // The parser's own message quotes the cell, which may be a secret.
    throw new SubscriberError(`row ${line + Number(error.records)}: a double quote is misplaced or never closed`);
  }
}
