import type { LabConfig, TraceRecord } from '@reims/runtime';
import { configOfNode, nodeNamed } from '@reims/runtime';
import { formatHostPort, type HeaderValues, type Listener, randomId, SipRequest, SipStack } from '@reims/sip';
import { tapOfSent } from '@reims/ue';
import type { Journal } from './journal.ts';

export interface PeerHome {
  readonly journal: Journal;
  readonly config: LabConfig;
  readonly address: string;
  readonly trace: (record: TraceRecord) => void;
}

/** A bare SIP server on the core side, such as someone else's AS. It accepts MESSAGE and OPTIONS, and takes no calls. */
export class Peer {
  static async open(name: string, home: PeerHome): Promise<Peer> {
    const stack = new SipStack({
      name,
      tap: tapOfSent(name, home.trace),
      handler: { request: (transaction) => transaction.reply(transaction.request.method === 'INVITE' ? 486 : 200) },
    });
    return new Peer(name, home, stack, await stack.listen({ address: home.address, port: 0 }));
  }

  private constructor(
    readonly name: string,
    private readonly home: PeerHome,
    private readonly stack: SipStack,
    readonly listener: Listener,
  ) {}

  get uri(): string {
    return `sip:${this.listener.sentBy};transport=tcp`;
  }

  /** Sends a request straight to a node, which must be among `trustPeers`. Gives the final status. */
  async send(method: string, target: string, to: string, headers: HeaderValues = {}): Promise<number> {
    const { config, journal } = this.home;
    const node = nodeNamed(config, to);
    const { port } = configOfNode(config, node).sip;
    const request = SipRequest.create(method, target, {
      Route: `<sip:${formatHostPort(node.fqdn, port)};lr>`,
      From: `<sip:${this.name}@${config.domain}>;tag=${randomId()}`,
      To: `<${target}>`,
      ...headers,
    });
    const flow = this.listener.flowTo({ transport: 'tcp', address: node.address, port });
    const { outcome } = this.stack.send(request, { flow });
    return (await journal.experience(`${to} to answer ${this.name}'s ${method}`, outcome)).response.status;
  }

  /** Connections to it are refused from now on. */
  stop(): Promise<void> {
    return this.stack.close();
  }
}
