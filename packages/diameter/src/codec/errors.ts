import type { RawAvp } from './raw-avp.ts';
import type { BaseResult } from './result-codes.ts';

/** A fault in a message, named by the result that answers it (RFC 6733 7). A handler may throw one. */
export class DiameterError extends Error {
  override readonly name = 'DiameterError';

  constructor(
    readonly result: BaseResult,
    message: string,
    readonly failedAvp?: RawAvp,
  ) {
    super(message);
  }
}

/** For a `catch` around decoding: anything but a fault of the message is a bug, and is thrown on. */
export function asDiameterError(error: unknown): DiameterError {
  if (error instanceof DiameterError) return error;
  throw error;
}
