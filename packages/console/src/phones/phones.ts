import { setTimeout as delay } from 'node:timers/promises';
import { HttpError, type LabNode, messageOf, nodesOf, type Role, UserError } from '@reims/runtime';
import { type Context, part } from '../context.ts';
import { Feed } from '../feed.ts';
import { directoryOf } from '../subscribers/directory.ts';
import { openDevice } from './device.ts';
import { Phone } from './phone.ts';
import type { PhoneView } from './views.ts';

/** They are for a person to watch. SIPp makes crowds. */
export const MAX_PHONES = 12;
const URI = /^(?:sips?|tel):[!#-;=?-~]+$/i;
/** A registration is an attach, two REGISTERs and a subscription, and may try a second P-CSCF. */
const WAITS_TO_REGISTER = 4;

export interface PhoneOrder {
  readonly subscriber: string;
  readonly name?: string | undefined;
  readonly pcscf?: string | undefined;
  readonly attach?: boolean | undefined;
}

/** The simulated phones, one at most for each subscriber. */
export class Phones {
  readonly changes = new Feed<void>();
  private readonly phones = new Map<string, Phone>();

  constructor(private readonly context: Context) {
    // The HSS would otherwise keep them registered, into the next run of the lab.
    context.onClose(() =>
      Promise.race([
        Promise.all([...this.phones.keys()].map((id) => this.switchOff(id))),
        delay(context.config.supervisor.stopMs / 2, undefined, { ref: false }),
      ]),
    );
  }

  get all(): PhoneView[] {
    return [...this.phones.values()].map(({ view }) => view);
  }

  /** Returns once it is registered. One that cannot register is switched off again. */
  async switchOn({ subscriber: id, name, pcscf, attach }: PhoneOrder): Promise<PhoneView> {
    const { config } = this.context;
    const { hss } = directoryOf(this.context);
    const [{ impi, impus, msisdn }, subscriber] = await Promise.all([hss.show(id), hss.entry(id)]);
    const impu = impus.find((each) => each === id) ?? impus[0] ?? '';
    const mme = this.chooseMme(attach, subscriber.imsi);
    const first = this.choosePcscf(pcscf);
    const device = await openDevice({ config, subscriber, impi, impu, displayName: name, pcscf: first, mme });
    const phone = new Phone({
      config,
      device,
      identity: { id: impi, name: name || (msisdn ? `+${msisdn}` : impu), impu, msisdn },
      servingScscf: async () => (await hss.show(impi)).scscf,
      onChange: () => this.changes.emit(),
    });
    try {
      if (this.phones.has(impi)) throw new HttpError(409, `${id} has a phone already: de-register it first`);
      if (this.phones.size >= MAX_PHONES)
        throw new HttpError(409, `${MAX_PHONES} phones are on: de-register one first`);
      this.phones.set(impi, phone);
      this.changes.emit();
      await this.register(phone);
      return phone.view;
    } catch (error) {
      if (this.phones.get(impi) === phone) this.phones.delete(impi);
      this.changes.emit();
      await device.close();
      throw error;
    }
  }

  async switchOff(id: string): Promise<void> {
    const phone = this.phones.get(id);
    await phone?.switchOff();
    if (this.phones.get(id) === phone) this.phones.delete(id);
    this.changes.emit();
  }

  /** @param callee A URI, or anything that names a subscriber. */
  async dial(id: string, callee: string): Promise<PhoneView> {
    const phone = this.named(id);
    const number = callee.replace(/^\+?[\d\s()-]+$/, (typed) => typed.replace(/\D/g, ''));
    // A phone of ours is found without the HSS, which may be the node that is down.
    const known = URI.test(callee) ? callee : this.all.find((each) => [each.id, each.msisdn].includes(number))?.impu;
    phone.dial(known ?? (await directoryOf(this.context).hss.show(number)).impus[0] ?? '');
    return phone.view;
  }

  named(id: string): Phone {
    const phone = this.phones.get(id);
    if (!phone) throw new HttpError(404, `no phone is on for ${id}`);
    return phone;
  }

  async register(phone: Phone): Promise<void> {
    const patienceMs = WAITS_TO_REGISTER * this.context.config.console.phoneWaitMs;
    const failure = await Promise.race([
      phone.register().catch(messageOf),
      delay(patienceMs, `no answer in ${patienceMs} ms`, { ref: false }),
    ]);
    if (failure) throw new UserError(`${phone.view.name} could not register: ${failure}`);
  }

  private inService(role: Role): LabNode[] {
    const { config, monitor } = this.context;
    const up = monitor.view().nodes.filter(({ state }) => state === 'running' || state === 'external');
    return nodesOf(config, role).filter((node) => up.some(({ name }) => name === node.name));
  }

  /** Unless the user names one, the phones spread out. */
  private choosePcscf(name: string | undefined): LabNode {
    const load = (node: LabNode) => this.all.filter(({ pcscf }) => pcscf === node.name).length;
    const candidates = this.inService('pcscf').sort((a, b) => load(a) - load(b));
    const chosen = candidates.find((node) => name === undefined || node.name === name);
    if (chosen) return chosen;
    if (candidates.length === 0) throw new UserError('a phone needs a running P-CSCF: start one');
    throw new UserError(`pcscf: expected ${candidates.map((node) => node.name).join(' or ')}, got ${name}`);
  }

  private chooseMme(attach: boolean | undefined, imsi: string | undefined): LabNode | undefined {
    const [mme] = this.inService('mme-stub');
    const possible = mme && imsi && this.inService('pgw-stub').length > 0;
    if (attach && !possible) throw new UserError('to attach, a phone needs an IMSI, a running MME and a running PGW');
    return possible && attach !== false ? mme : undefined;
  }
}

export const phonesOf = part((context) => new Phones(context));
