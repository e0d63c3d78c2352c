import type { TraceProtocol } from '@reims/runtime';
import type { Message } from '../timeline.ts';
import { readDiameter } from './read-diameter.ts';
import { readDns } from './read-dns.ts';
import { readEpc } from './read-epc.ts';
import { readSip } from './read-sip.ts';
import type { Reading } from './reading.ts';

const READERS: Record<TraceProtocol, (message: Message) => Reading> = {
  sip: readSip,
  diameter: readDiameter,
  gtp: readEpc,
  'gtp-u': readEpc,
  pmip: readEpc,
  nas: readEpc,
  pfcp: readEpc,
  h248: readEpc,
  rtp: readEpc,
  sgi: readEpc,
  dns: readDns,
};

export const read = (message: Message): Reading => READERS[message.protocol](message);
