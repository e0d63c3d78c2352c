import type { ControlProtocol } from '@reims/epc';
import type { Link, Pdn } from '../contexts.ts';
import type { Mme } from '../mme.ts';

export type Creation =
  | { readonly link: Link; readonly recovery: number | undefined }
  | { readonly refusal: string | number; readonly recovery?: number }
  | 'silence';

/** What this node asks of a PGW, whichever protocol carries it. */
export interface Gateway {
  readonly protocol: ControlProtocol;
  create(mme: Mme, pdn: Pdn, pgw: string, pco: Buffer | undefined): Promise<Creation>;
  remove(mme: Mme, pdn: Pdn, link: Link): Promise<unknown>;
  /** Passes on the P-CSCF Restoration indication, and says whether it was accepted. PMIPv6 has no way to. */
  indicateRestoration?(mme: Mme, pdn: Pdn, link: Link): Promise<boolean>;
}

/** For signalling that names no class of its own. */
export const DEFAULT_QCI = 9;

/** The PDN connection that a PGW's request is about, if that PGW holds it. */
export function pdnOf({ contexts }: Mme, teid: number | undefined, pgw: string): (Pdn & { link: Link }) | undefined {
  const pdn = contexts.pdns.get(teid ?? 0);
  return pdn && isHeldBy(pdn, pgw) ? pdn : undefined;
}

const isHeldBy = (pdn: Pdn, pgw: string): pdn is Pdn & { link: Link } => pdn.link?.pgw === pgw;
