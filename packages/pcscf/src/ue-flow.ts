import type { Flow, Listener, ServerTransaction, Transport } from '@reims/sip';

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
    { source, returnPort }: ServerTransaction,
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

  /** The way to the UE. If its connection has closed, a new one is opened to where it listens. */
  open(): Flow {
    const { listener, transport, address } = this;
    return (
      (transport === 'tcp' && listener.existingFlow(this)) ||
      listener.flowTo({ transport, address, port: this.returnPort })
    );
  }

  owns({ listener, transport, address, port }: Flow): boolean {
    const samePort = port === this.port || port === this.returnPort;
    return samePort && address === this.address && transport === this.transport && listener === this.listener;
  }

  /** This P-CSCF as the UE reaches it: an address, since a UE has no DNS for the lab's names. */
  get accessRoute(): string {
    return `<sip:${this.listener.sentBy}${this.transport === 'tcp' ? ';transport=tcp' : ''};lr>`;
  }
}
