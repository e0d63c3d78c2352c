import type { Daemon, Role } from '@reims/runtime';

/** The daemon of each role. A node loads only its own. */
export const DAEMONS: Partial<Record<Role, () => Promise<Daemon>>> = {
  pcscf: async () => (await import('@reims/pcscf')).pcscf,
  icscf: async () => (await import('@reims/icscf')).icscf,
  scscf: async () => (await import('@reims/scscf')).scscf,
  hss: async () => (await import('@reims/hss')).hss,
  as: async () => (await import('@reims/as')).applicationServer,
};
