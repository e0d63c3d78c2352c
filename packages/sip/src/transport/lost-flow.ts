import type { Flow, FlowUser, Hop } from './flow.ts';
import type { Listener } from './listener.ts';

/** Stands for a TLS connection that has ended. Only the UA can open another: it has no certificate to show us. */
export function lostFlow(listener: Listener, { transport, address, port }: Hop): Flow {
  const send = (_: string, user?: FlowUser) => queueMicrotask(() => user?.flowFailed('the TLS connection has ended'));
  return { listener, transport, address, port, closed: true, send, release() {} };
}
