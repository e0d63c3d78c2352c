const BYPASS = {
  reregister: 'via-icscf',
  storedData: true,
  registry: 'proxy',
  poolQuery: true,
  pcrf: true,
  pgwProbe: true,
  overloadControl: true,
};

/** Profiles are named sets of ordinary settings. The lab file and `--set` go on top. */
export const PROFILES = {
  standard: {},
  bypass: { bypass: BYPASS },
  'pcrf-based': { restoration: { hssBased: false, pcrfBased: true } },
  'pco-update': { restoration: { hssBased: false, pcoUpdate: true } },
  seamless: {
    bypass: BYPASS,
    seamless: { dialogs: true, originating: true, ringing: true, pcscf: true, restoreEarly: true, holdRequests: true },
    // Every node then finds a frozen one at about the same time, and no request waits for it twice.
    detector: { idleProbeMs: 400 },
  },
} satisfies Record<string, Record<string, unknown>>;

export const PROFILE_NAMES = Object.keys(PROFILES) as (keyof typeof PROFILES)[];
