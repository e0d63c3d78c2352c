import { avpsOf, base, grouped, required, Unsigned32, type ValueOf, VENDOR_3GPP } from '@reims/diameter';

const avp = avpsOf(VENDOR_3GPP);

/** TS 29.229 6.3.29. Without the M bit, since every feature of ours is optional. */
export const SupportedFeatures = avp(
  'Supported-Features',
  628,
  '-',
  grouped({
    vendorId: required(base.VendorId),
    listId: required(avp('Feature-List-ID', 629, '-', Unsigned32)),
    list: required(avp('Feature-List', 630, '-', Unsigned32)),
  }),
);

export type FeatureList = ValueOf<typeof SupportedFeatures>;

/** One bit of one of an application's feature lists. */
export interface Feature {
  readonly listId: number;
  readonly mask: number;
}

export function featureLists(...features: Feature[]): FeatureList[] {
  const lists = new Map<number, number>();
  for (const { listId, mask } of features) lists.set(listId, ((lists.get(listId) ?? 0) | mask) >>> 0);
  return [...lists].map(([listId, list]) => ({ vendorId: VENDOR_3GPP, listId, list }));
}

export function offers(message: { readonly features: readonly FeatureList[] }, feature: Feature): boolean {
  return message.features.some(
    ({ vendorId, listId, list }) =>
      vendorId === VENDOR_3GPP && listId === feature.listId && (list & feature.mask) !== 0,
  );
}
