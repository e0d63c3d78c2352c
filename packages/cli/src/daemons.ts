import type { Daemon, Role } from '@reims/runtime';

/** The daemon of each role. A node loads only its own. */
export const DAEMONS: Partial<Record<Role, () => Promise<Daemon>>> = {
  hss: async () => (await import('@reims/hss')).hss,
  pcrf: async () => (await import('@reims/pcrf')).pcrf,
};
