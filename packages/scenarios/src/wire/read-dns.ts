import { type Answer, decode, type Packet } from 'dns-packet';
import type { Message } from '../timeline.ts';
import { Pattern } from './pattern.ts';
import type { Reading } from './reading.ts';
import type { Fields } from './shape.ts';

export function decodeDns(bytes: Buffer): Packet | undefined {
  try {
    return decode(bytes);
  } catch {
    return undefined;
  }
}

const lineOf = (record: Answer) =>
  `${record.name} ${record.type} ${'data' in record ? JSON.stringify(record.data) : ''}`;

export function readDns({ bytes }: Message): Reading {
  const { id, type, questions = [], answers = [] } = decodeDns(bytes) ?? {};
  const asked = questions.map((question) => `${question.name} ${question.type}?`);
  const isQuery = type === 'query';
  return {
    name: isQuery ? 'DNS query' : 'DNS response',
    remark: isQuery ? questions[0]?.type : `${answers.length} found`,
    role: isQuery ? 'request' : 'answer',
    exchange: String(id),
    text: [...asked, ...answers.map(lineOf)].join('\n'),
  };
}

interface SrvResponse {
  readonly name: string | undefined;
  readonly targets: readonly string[];
}

/** A DNS response with SRV records in it. */
export function srvResponse(shape: Fields<SrvResponse> = {}): Pattern<SrvResponse> {
  const contentOf = ({ protocol, bytes }: Message) => {
    const records = (protocol === 'dns' ? decodeDns(bytes)?.answers : undefined) ?? [];
    const targets = records.flatMap((record) => (record.type === 'SRV' ? record.data.target : []));
    return targets.length > 0 ? { name: records[0]?.name, targets } : undefined;
  };
  return Pattern.of('SRV response', contentOf, shape);
}
