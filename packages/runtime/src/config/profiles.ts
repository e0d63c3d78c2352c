/** Profiles are named sets of ordinary settings. The lab file and `--set` go on top. */
export const PROFILES = {
  standard: {},
  bypass: {
    bypass: {
      reregister: 'via-icscf',
      storedData: true,
      registry: 'proxy',
      poolQuery: true,
      pcrf: true,
      pgwProbe: true,
      overloadControl: true,
    },
  },
  'pcrf-based': { restoration: { hssBased: false, pcrfBased: true } },
  'pco-update': { restoration: { hssBased: false, pcoUpdate: true } },
} satisfies Record<string, Record<string, unknown>>;

export const PROFILE_NAMES = Object.keys(PROFILES) as (keyof typeof PROFILES)[];
