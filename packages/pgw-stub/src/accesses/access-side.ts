import type { ControlProtocol, Pco } from '@reims/epc';
import type { Pgw } from '../pgw.ts';
import type { Session } from '../sessions.ts';

/** `accepted`, the cause of a refusal, `silence`, or `unsupported`. */
export type Outcome = string | number;

/** What this node asks of the access side, whichever protocol carries it. */
export interface AccessSide {
  readonly protocol: ControlProtocol;
  /** Sends the UE new protocol options. */
  update(pgw: Pgw, session: Session, options: Pco): Promise<{ outcome: Outcome }>;
  release(pgw: Pgw, session: Session, reactivate: boolean): Promise<{ outcome: Outcome }>;
}

export const outcomeOf = (response: string | { readonly cause: Outcome }): { outcome: Outcome } => ({
  outcome: typeof response === 'string' ? response : response.cause,
});
