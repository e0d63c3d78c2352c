import { asksToRegisterAgain } from '@reims/ims';
import {
  type Dialog,
  type Flow,
  formatHostPort,
  type HeaderValues,
  parseNameAddr,
  randomId,
  SipRequest,
  type SipResponse,
  sameUri,
} from '@reims/sip';
import type { Agent, ExchangeOptions } from './agent.ts';
import { type Binding, type Registration, reportedAlready } from './registration.ts';

export interface Content {
  readonly headers?: HeaderValues;
  /** Octets. */
  readonly body?: string;
}

/** Sends every request other than REGISTER (TS 24.229 5.1.2A.1). */
export class Requests {
  constructor(
    readonly agent: Agent,
    private readonly registration: Registration,
  ) {}

  /** The Contact of dialogs. */
  get contact(): string {
    const gruu = this.agent.options.gruu ? this.registration.binding?.publicGruu : undefined;
    return `<${gruu ?? this.agent.contactUri}>`;
  }

  /** A request outside a dialog. After a restoration 504 the UE registers afresh and tries once more. */
  async initial(
    method: string,
    target: string,
    content: () => Content,
    options: ExchangeOptions = {},
  ): Promise<SipResponse> {
    const binding = await this.registration.usable();
    const response = await this.once(binding, method, target, content(), options);
    if (!this.triggersRegistration(response, binding)) return response;
    const renewed = await this.registration.replace(binding, 'next P-CSCF');
    return options.signal?.aborted ? response : this.once(renewed, method, target, content(), options);
  }

  /** One try, by way of the P-CSCF and the Service-Route of a binding. */
  async once(
    binding: Binding,
    method: string,
    target: string,
    content: Content,
    options: ExchangeOptions = {},
  ): Promise<SipResponse> {
    const { flow, serviceRoute } = binding;
    const identity = identityOf(binding, this.agent);
    const headers = {
      Route: [`<sip:${formatHostPort(flow.address, flow.port)};lr>`, ...serviceRoute],
      From: `${this.agent.display}<${identity}>;tag=${randomId()}`,
      To: `<${target}>`,
      'Call-ID': randomId(),
      'P-Preferred-Identity': `<${identity}>`,
      ...content.headers,
    };
    let sequence = 0;
    const build = () =>
      SipRequest.create(method, target, { ...headers, CSeq: `${++sequence} ${method}` }, content.body);
    return (await this.agent.exchange(flow, build, options)).response;
  }

  /** A request within a dialog. It cannot be tried again by another route, but a restoration 504 is still obeyed. */
  async within(
    dialog: Dialog,
    flow: Flow,
    method: string,
    { headers, body }: Content = {},
    options?: ExchangeOptions,
  ): Promise<SipResponse> {
    const { response } = await this.agent.exchange(flow, () => dialog.request(method, headers, body), options);
    const { binding } = this.registration;
    if (binding && this.triggersRegistration(response, binding)) {
      this.registration.replace(binding, 'next P-CSCF').catch(reportedAlready);
    }
    return response;
  }

  /** TS 24.229 5.1.2A.1.6: only a node of the UE's own registration can send it back to the start. */
  private triggersRegistration(response: SipResponse, { path, serviceRoute }: Binding): boolean {
    const known = [...path, ...serviceRoute].map((item) => parseNameAddr(item).uri);
    return this.agent.options.obeys504 !== false && asksToRegisterAgain(response, known);
  }
}

/** The identity that was registered, or the default one if that is barred (TS 24.229 5.1.1.2.1). */
export function identityOf({ identities }: Binding, { options: { impu } }: Agent): string {
  return identities.find((uri) => sameUri(uri, impu)) ?? identities[0] ?? impu;
}
