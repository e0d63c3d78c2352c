import { type TraceRecord, traceTime } from '@reims/runtime';
import type { Endpoint, Tap } from '@reims/sip';

const plain = ({ address, port }: Endpoint): Endpoint => ({ address, port });

/** Turns what a SIP stack sends into trace records. What it receives is traced by the sender. */
export function tapOfSent(node: string, trace: (record: TraceRecord) => void): Tap {
  return {
    active: true,
    message(wire) {
      if (wire.direction !== 'sent') return;
      trace({
        ...wire,
        from: plain(wire.from),
        to: plain(wire.to),
        kind: 'message',
        protocol: 'sip',
        node,
        time: traceTime(),
      });
    },
  };
}
