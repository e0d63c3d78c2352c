import type { LabConfig } from '@reims/runtime';
import {
  answerChallenge,
  type Endpoint,
  formatDigest,
  type HeaderValues,
  type Listener,
  parseDigest,
  randomId,
  type ServerTransaction,
  SipRequest,
  type SipResponse,
  SipStack,
} from '@reims/sip';
import { type Account, sipEndpoint, uaAddress } from './accounts.ts';
import { afterTest } from './clean-up.ts';

/** A user agent that sends exactly what a test tells it to. It answers 200 unless `onRequest` is replaced. */
export class BareUa {
  readonly received: SipRequest[] = [];
  readonly callId = randomId();
  sequence = 0;
  transport = 'udp';
  rport = true;
  onRequest = (transaction: ServerTransaction) => transaction.reply(200);
  readonly stack = new SipStack({
    name: 'bare',
    // The stack asks for rport unless it trusts the peer.
    isTrusted: () => !this.rport,
    handler: {
      request: (transaction) => {
        this.received.push(transaction.request);
        this.onRequest(transaction);
      },
      ack: (ack) => this.received.push(ack),
    },
  });
  listener: Listener;
  nextHop: Endpoint;

  /** @param node Where it sends its requests. `where` may give it another `address`, or an `advertised` one. */
  static async open(config: LabConfig, account?: Account, node = 'pcscf1', where = {}): Promise<BareUa> {
    const ua = new BareUa(config.domain, account);
    ua.listener = await ua.stack.listen({ address: uaAddress(config), port: 0, ...where });
    ua.nextHop = sipEndpoint(config, node);
    afterTest(() => ua.stack.close());
    return ua;
  }

  private constructor(
    private readonly domain: string,
    private readonly account?: Account,
  ) {}

  get uri(): string {
    return `sip:bare@${this.listener.sentBy}`;
  }

  async exchange(request: SipRequest): Promise<SipResponse> {
    const flow = this.listener.flowTo({ ...this.nextHop, transport: this.transport });
    return (await this.stack.send(request, { flow }).outcome).response;
  }

  send(method: string, target: string, headers: HeaderValues = {}): Promise<SipResponse> {
    const own = { From: `<${this.account?.impu}>;tag=${randomId()}`, To: `<${target}>`, Contact: `<${this.uri}>` };
    return this.exchange(SipRequest.create(method, target, { ...own, ...headers }));
  }

  /** An INVITE with an offer of at least this size. */
  invitation(target: string, bytes = 0, headers: HeaderValues = {}): SipRequest {
    const own = { From: `<${this.account.impu}>;tag=${randomId()}`, To: `<${target}>`, Contact: `<${this.uri}>` };
    const { address } = this.listener;
    const offer = ['v=0', `o=- 1 1 IN IP4 ${address}`, 's=-', `c=IN IP4 ${address}`, 't=0 0', 'm=audio 9 RTP/AVP 0'];
    const body = [...offer, `a=tool:${'x'.repeat(bytes)}`, ''].join('\r\n');
    return SipRequest.create('INVITE', target, { ...own, ...headers }).setBody('application/sdp', body);
  }

  /** From now on it accepts calls as a UAS should. */
  answersCalls(): this {
    this.onRequest = (transaction) => {
      const headers = { Contact: `<${this.uri}>`, 'Record-Route': transaction.request.getAll('Record-Route') };
      transaction.reply(200, { headers });
    };
    return this;
  }

  /** One REGISTER, with no credentials unless the headers give some. */
  sendRegister(headers: HeaderValues = {}): Promise<SipResponse> {
    const series = { To: `<${this.account.impu}>`, 'Call-ID': this.callId, CSeq: `${++this.sequence} REGISTER` };
    return this.send('REGISTER', `sip:${this.domain}`, { ...series, Expires: 600, ...headers });
  }

  /** A REGISTER, and another that answers its challenge. */
  async register(headers: HeaderValues = {}, as = {}): Promise<SipResponse> {
    const first = await this.sendRegister(headers);
    if (first.status !== 401) return first;
    return this.sendRegister({ ...headers, Authorization: this.answer(first, as) });
  }

  /** The credentials for a 401 or 407. `as` may give another `username` or `password`. */
  answer(response: SipResponse, as = {}): string {
    const challenge = parseDigest(response.get('WWW-Authenticate') ?? response.get('Proxy-Authenticate'));
    const { impi: username, secret } = this.account;
    const answer = { username, ...secret, method: response.cseq.method, uri: `sip:${this.domain}`, ...as };
    return formatDigest('credentials', answerChallenge(challenge, answer));
  }
}
