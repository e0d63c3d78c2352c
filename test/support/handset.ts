import { once } from 'node:events';
import { nodeNamed, type Settings } from '@reims/runtime';
import { Handset, type HandsetOptions, type ModemOptions } from '@reims/ue';
import { type Account, uaAddress } from './accounts.ts';
import { afterTest } from './clean-up.ts';
import type { Core } from './core.ts';

/** One S-CSCF and one I-CSCF, so that a test knows where to look. */
export const ONE_SCSCF: Settings = { icscf2: { enabled: false }, scscf2: { enabled: false } };

export type HandsetChoices = Partial<Omit<HandsetOptions, 'modem'>> & {
  modem?: Partial<ModemOptions>;
  account?: Account;
};

/** A subscriber with a phone that has attached, and has registered at pcscf1. */
export async function attached(core: Core, { account: given, modem, ...options }: HandsetChoices = {}) {
  const account = given ?? (await core.account());
  const { config, domain } = core;
  const { imsi, impi, impu, secret } = account;
  const mme = nodeNamed(config, 'mme1').address;
  const handset = await Handset.open({
    ...{ name: 'handset', domain, impi, impu, secret, lab: config },
    modem: { imsi, address: uaAddress(config), mme, ...modem },
    ...options,
  });
  afterTest(() => handset.close());
  await handset.register();
  const { ue } = handset;
  return { ...account, ue, modem: handset.modem, nextRegistration: () => once(ue, 'registered') };
}

/** The final response to a call that is expected to fail. */
export const refusalOf = (call) =>
  call.answered.then(
    () => Promise.reject(new Error('the call was answered')),
    (error) => error.response,
  );
