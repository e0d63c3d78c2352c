import { type Avp, AvpDictionary } from '../codec/avp.ts';
import type { Fields } from '../codec/layout.ts';
import { type BaseResult, type Numbers, Results, type UnnamedResult } from '../codec/result-codes.ts';
import * as base from './base-avps.ts';
import type { Command } from './command.ts';

export const VENDOR_3GPP = 10415;

export interface ApplicationDefinition<Codes extends Numbers, Experimental extends Numbers> {
  /** Such as `Cx`. */
  readonly name: string;
  readonly id: number;
  /** 0 for an application of the IETF. */
  readonly vendorId: number;
  /** The AVP that names the application in each of its messages. */
  readonly idAvp: 'Vendor-Specific-Application-Id' | 'Auth-Application-Id';
  /** Sent in each message that does not give its own. */
  readonly authSessionState?: 'STATE_MAINTAINED' | 'NO_STATE_MAINTAINED';
  /** Values of Result-Code beyond those of RFC 6733. */
  readonly resultCodes?: Codes;
  /** Values of Experimental-Result-Code, under `vendorId`. */
  readonly experimentalResults?: Experimental;
  /** AVPs that no command lists, but that are accepted with the M bit and shown by name. */
  readonly otherAvps?: readonly Avp[];
}

export interface Application<Result extends string = string> {
  readonly name: string;
  readonly id: number;
  readonly vendorId: number;
  readonly results: Results;
  readonly avps: AvpDictionary;
  /** By command code. `defineCommand` fills it. */
  readonly commands: Map<number, Command>;
  /** The fields that all its messages share. */
  readonly envelope: Fields;
  /** Never set: it carries the names of the results to the types of the answers. */
  readonly resultType?: Result;
}

export type ResultOf<A extends Application> = NonNullable<A['resultType']>;

type NoNumbers = Record<never, number>;

export function defineApplication<
  const Codes extends Numbers = NoNumbers,
  const Experimental extends Numbers = NoNumbers,
>(
  definition: ApplicationDefinition<Codes, Experimental>,
): Application<BaseResult | (keyof Codes & string) | (keyof Experimental & string) | UnnamedResult> {
  const { name, id, vendorId, idAvp, authSessionState, resultCodes, experimentalResults, otherAvps = [] } = definition;
  const avps = new AvpDictionary();
  avps.learn([...Object.values(base), ...otherAvps]);
  const envelope =
    idAvp === 'Auth-Application-Id'
      ? { authApplicationId: id, authSessionState }
      : { vendorSpecificApplicationId: { vendorId: [vendorId], authApplicationId: id }, authSessionState };
  const results = new Results(vendorId, resultCodes ?? {}, experimentalResults ?? {});
  return { name, id, vendorId, results, avps, commands: new Map(), envelope };
}
