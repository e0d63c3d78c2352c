import type { Daemon, Role } from '@reims/runtime';

/** The daemon of each role. A node loads only its own. */
export const DAEMONS: Partial<Record<Role, () => Promise<Daemon>>> = {
  pcscf: async () => (await import('@reims/pcscf')).pcscf,
  icscf: async () => (await import('@reims/icscf')).icscf,
  scscf: async () => (await import('@reims/scscf')).scscf,
  ibcf: async () => (await import('@reims/ibcf')).ibcf,
  hss: async () => (await import('@reims/hss')).hss,
  slf: async () => (await import('@reims/hss')).hss,
  'pgw-stub': async () => (await import('@reims/pgw-stub')).pgwStub,
  'mme-stub': async () => (await import('@reims/mme-stub')).mmeStub,
  'pgw-u': async () => (await import('@reims/pgw-stub')).pgwUserPlane,
  'agw-stub': async () => (await import('@reims/agw-stub')).agwStub,
  pcrf: async () => (await import('@reims/pcrf')).pcrf,
  as: async () => (await import('@reims/as')).applicationServer,
};
