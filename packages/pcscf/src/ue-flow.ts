import type { Flow, Listener, SipRequest, Transport } from '@reims/sip';
import { asksForTls } from './sips.ts';

/** Where a UE is, as its REGISTER showed: requests are taken from there alone, and sent there whatever Contact says. */
export class UeFlow {
  readonly listener: Listener;
  readonly transport: Transport;
  readonly address: string;
  readonly port: number;
  /** Where the UE listens. Most send from that same port. */
  readonly returnPort: number;

  /** @param token Stands for this flow in Path and Record-Route (RFC 5626 5.2). */
  constructor(
    readonly token: string,
    { source, returnPort }: { source: Pick<Flow, 'listener' | 'transport' | 'address' | 'port'>; returnPort: number },
  ) {
    this.listener = source.listener;
    this.transport = source.transport;
    this.address = source.address;
    this.port = source.port;
    this.returnPort = returnPort;
  }

  static keyOf({ listener, transport, address, port }: Flow | UeFlow): string {
    return [listener.sentBy, transport, address, port].join(' ');
  }

  /** The way to the UE. If its TCP connection has closed, a new one is opened to where it listens. */
  open(): Flow {
    const { listener, transport, address } = this;
    return (
      (transport !== 'udp' && listener.existingFlow(this)) ||
      listener.flowTo({ transport, address, port: this.returnPort })
    );
  }

  owns({ listener, transport, address, port }: Flow): boolean {
    const samePort = port === this.port || port === this.returnPort;
    return samePort && address === this.address && transport === this.transport && listener === this.listener;
  }

  /** RFC 3261 18.1.1: a UA on UDP sends a large request over TCP, from any port. So might its neighbour. */
  mayHaveOpened({ listener, transport, address }: Flow): boolean {
    return this.transport === 'udp' && transport === 'tcp' && address === this.address && listener === this.listener;
  }

  /** This P-CSCF as the UE reaches it: an address, since a UE has no DNS for the lab's names. */
  accessRoute(request: SipRequest): string {
    const { listener, transport } = this;
    // RFC 3261 16.6 step 4.
    if (transport === 'tls' && asksForTls(request)) return `<sips:${listener.sentBy};lr>`;
    return `<sip:${listener.sentBy}${transport === 'udp' ? '' : `;transport=${transport}`};lr>`;
  }
}
