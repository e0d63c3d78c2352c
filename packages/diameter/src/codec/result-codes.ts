/** RFC 6733 7.1, without the `DIAMETER_` prefix. */
export const RESULT_CODES = {
  MULTI_ROUND_AUTH: 1001,
  SUCCESS: 2001,
  LIMITED_SUCCESS: 2002,
  COMMAND_UNSUPPORTED: 3001,
  UNABLE_TO_DELIVER: 3002,
  REALM_NOT_SERVED: 3003,
  TOO_BUSY: 3004,
  LOOP_DETECTED: 3005,
  REDIRECT_INDICATION: 3006,
  APPLICATION_UNSUPPORTED: 3007,
  INVALID_HDR_BITS: 3008,
  INVALID_AVP_BITS: 3009,
  UNKNOWN_PEER: 3010,
  AUTHENTICATION_REJECTED: 4001,
  OUT_OF_SPACE: 4002,
  ELECTION_LOST: 4003,
  AVP_UNSUPPORTED: 5001,
  UNKNOWN_SESSION_ID: 5002,
  AUTHORIZATION_REJECTED: 5003,
  INVALID_AVP_VALUE: 5004,
  MISSING_AVP: 5005,
  RESOURCES_EXCEEDED: 5006,
  CONTRADICTING_AVPS: 5007,
  AVP_NOT_ALLOWED: 5008,
  AVP_OCCURS_TOO_MANY_TIMES: 5009,
  NO_COMMON_APPLICATION: 5010,
  UNSUPPORTED_VERSION: 5011,
  UNABLE_TO_COMPLY: 5012,
  INVALID_BIT_IN_HEADER: 5013,
  INVALID_AVP_LENGTH: 5014,
  INVALID_MESSAGE_LENGTH: 5015,
  INVALID_AVP_BIT_COMBO: 5016,
  NO_COMMON_SECURITY: 5017,
} as const;

export type BaseResult = keyof typeof RESULT_CODES;

/** A result that the dictionary has no name for, such as `Result-Code 5030` or `Experimental-Result 10415:5999`. */
export type UnnamedResult = `Result-Code ${number}` | `Experimental-Result ${number}:${number}`;

/** A result as AVPs carry it: in one of two number spaces, which overlap. */
export interface WireResult {
  readonly resultCode?: number;
  readonly experimentalResult?: { readonly vendorId: number; readonly code: number };
}

export type Numbers = Readonly<Record<string, number>>;

/** The names of one application's results. */
export class Results {
  private readonly byName = new Map<string, WireResult>();
  private readonly codeNames = new Map<number, string>();
  private readonly experimentalNames = new Map<number, string>();

  constructor(
    private readonly vendorId: number,
    resultCodes: Numbers,
    experimentalResults: Numbers,
  ) {
    for (const [name, resultCode] of [...Object.entries(RESULT_CODES), ...Object.entries(resultCodes)]) {
      this.add(name, { resultCode });
      this.codeNames.set(resultCode, name);
    }
    for (const [name, code] of Object.entries(experimentalResults)) {
      this.add(name, { experimentalResult: { vendorId, code } });
      this.experimentalNames.set(code, name);
    }
  }

  nameOf({ resultCode, experimentalResult }: WireResult): string {
    if (experimentalResult) {
      const { vendorId, code } = experimentalResult;
      const name = vendorId === this.vendorId ? this.experimentalNames.get(code) : undefined;
      return name ?? `Experimental-Result ${vendorId}:${code}`;
    }
    return this.codeNames.get(resultCode ?? 0) ?? `Result-Code ${resultCode}`;
  }

  wireOf(name: string): WireResult {
    const named = this.byName.get(name);
    if (named) return named;
    const [, resultCode, vendorId, code] = /^(?:Result-Code (\d+)|Experimental-Result (\d+):(\d+))$/.exec(name) ?? [];
    if (resultCode) return { resultCode: Number(resultCode) };
    if (code) return { experimentalResult: { vendorId: Number(vendorId), code: Number(code) } };
    throw new TypeError(`no result is named ${name}`);
  }

  private add(name: string, result: WireResult): void {
    if (this.byName.has(name)) throw new TypeError(`two results are named ${name}`);
    this.byName.set(name, result);
  }
}

/** RFC 6733 7.1.3: these, and only these, go in answers with the E bit. */
export const isProtocolError = ({ resultCode = 0 }: WireResult): boolean => resultCode >= 3000 && resultCode < 4000;
