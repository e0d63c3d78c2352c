import { must } from './command.ts';

/** One row for each packet that passes the filter. A field that occurs several times has its values joined by `|`. */
export async function fieldsOf(
  file: string,
  filter: string,
  fields: string[],
  options: string[] = [],
): Promise<string[][]> {
  const columns = fields.flatMap((field) => ['-e', field]);
  const text = await must([
    'tshark',
    '-r',
    file,
    ...options,
    '-Y',
    filter,
    '-T',
    'fields',
    '-E',
    'aggregator=|',
    ...columns,
  ]);
  return text
    .split('\n')
    .filter(Boolean)
    .map((line) => line.split('\t'));
}

const CHECKSUMS = [
  ...['ip', 'udp', 'tcp'].map((protocol) => `${protocol}.check_checksum:TRUE`),
  'sctp.checksum:CRC-32c',
].flatMap((option) => ['-o', option]);

/** The packets that are malformed, have a wrong checksum, or upset Wireshark's view of a TCP stream. */
export function faultyPackets(file: string): Promise<string[][]> {
  const filter = '_ws.malformed || _ws.expert.severity == error || tcp.analysis.flags';
  return fieldsOf(file, filter, ['frame.number', '_ws.col.Info', '_ws.expert.message'], CHECKSUMS);
}

/** The display filters that no packet passes, from one reading of the file. */
export async function unmatched(file: string, filters: string[]): Promise<string[]> {
  if (filters.length === 0) return [];
  const table = await must(['tshark', '-r', file, '-q', '-z', `io,stat,0,${filters.join(',')}`]);
  const cells = /<>[^|]*\|(.*)/.exec(table)?.[1].split('|') ?? [];
  // Each filter has a column of frames and one of bytes.
  return filters.filter((_, index) => !(Number(cells[2 * index]) > 0));
}
