import { type Entry, parseEntry, SubscriberError } from './record.ts';
import type { Row } from './table.ts';

/** srsRAN's `user_db.csv` has no header: `Name,Auth,IMSI,Key,OP_Type,OP/OPc,AMF,SQN,QCI,IP_alloc`. */
export const isSrsranRow = ({ cells }: Row): boolean =>
  cells.length >= 8 && (/^(?:mil|xor)$/i.test(cells[1] ?? '') || /^opc?$/i.test(cells[4] ?? '')) && !hasNames(cells);

const hasNames = (cells: readonly string[]) => cells.some((cell) => /^imsi$/i.test(cell));

const COLUMN_OF: Record<string, string> = { k: 'Key', password: 'Key', op: 'OP/OPc', opc: 'OP/OPc' };

export function readSrsranRow({ line, cells }: Row): Entry {
  const place = (field: string) => `row ${line}, column ${COLUMN_OF[field] ?? field}`;
  const [, auth = '', imsi, k = '', type = '', operatorKey = '', amf, sqn = ''] = cells.map((cell) => cell.trim());
  if (!/^mil$/i.test(auth))
    throw new SubscriberError(`${place('Auth')}: expected mil, as only Milenage is supported; put # before this row`);
  if (!/^opc?$/i.test(type)) throw new SubscriberError(`${place('OP_Type')}: expected op or opc`);
  if (!/^(?:0x)?[\da-f]{1,12}$/i.test(sqn))
    throw new SubscriberError(`${place('SQN')}: expected up to 12 hexadecimal digits`);
  const input = { imsi, k, [type.toLowerCase()]: operatorKey, amf, sqn: Number.parseInt(sqn, 16) };
  return parseEntry(input, (field) => place(COLUMN_OF[field] ? field : field.toUpperCase()));
}
