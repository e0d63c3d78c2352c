import type { SctpOptions, Transport } from '../transport.ts';

/** RFC 6951 5.1. */
export const SCTP_UDP_PORT = 9899;

/** The SCTP transport of one node. Its library is read only now, so that a node on TCP does not pay for it. */
export async function loadSctp(options: SctpOptions): Promise<Transport> {
  const { SctpOverUdp } = await import('./transport.ts');
  return new SctpOverUdp(options);
}
