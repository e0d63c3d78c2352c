import type { ShResult } from '@reims/ims';

/** The HSS has answered, and not with what was asked for. */
export class ShRefusal extends Error {
  override readonly name = 'ShRefusal';

  constructor(readonly result: ShResult) {
    super(result === 'ERROR_USER_UNKNOWN' ? 'the HSS does not know this user' : `the HSS answered ${result}`);
  }
}
