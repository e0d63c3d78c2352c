import { z } from 'zod';
import { count, flag, milliseconds } from './fields.ts';

export const sipOverloadSettings = z.strictObject({
  enabled: flag(true, 'An overloaded core refuses new SIP requests with 503 and Retry-After'),
  onsetMs: milliseconds(200, 'Queueing delay at a node that, if it lasts and does not fall, is overload'),
  sustainMs: milliseconds(500, 'How long that delay has to last'),
  floodRequests: count(500, 'A sudden rise by so many unanswered new requests, with a queue, is overload at once'),
  targetMs: milliseconds(50, 'Queueing delay that shedding aims at'),
  innerMs: milliseconds(800, "Queueing delay above which a node refuses new requests of the lab's own nodes too"),
  calmMs: milliseconds(10_000, 'Time below half of the target after which a node no longer counts as overloaded'),
  sampleMs: milliseconds(100, 'Time between measurements of the queueing delay'),
  fromPerSecond: count(100, 'New requests a second up to which a node sheds none, whatever the delay'),
  emergencyNumbers: z
    .array(z.string().regex(/^\d+$/, 'expected digits'))
    .default(['112', '911'])
    .describe('Numbers whose calls are never shed, besides the URNs of `urn:service:sos`'),
});

export type SipOverloadSettings = z.output<typeof sipOverloadSettings>;
