import { type Application, base, defineCommand, required } from '@reims/diameter';
import { CX } from './cx/commands.ts';
import { SH } from './sh/commands.ts';

/**
 * An extension of ours. TR 23.820 6.6.2 and 6.9 ask for an HSS-Reset, and neither Cx nor Sh has one. So each borrows
 * the command code of the Reset of S6a (TS 29.272 7.2.15), with no AVP of its own: it concerns every user.
 */
const defineReset = <Result extends string>(application: Application<Result>) =>
  defineCommand(application, {
    name: 'Reset',
    abbreviation: 'RS',
    code: 322,
    request: { destinationHost: required(base.DestinationHost) },
    answer: {},
  });

export const CX_RSR = defineReset(CX);
export const SH_RSR = defineReset(SH);
