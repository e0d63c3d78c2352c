import type { Application } from '@reims/diameter';
import { CX } from './cx/commands.ts';
import { SH } from './sh/commands.ts';

/** Every Diameter application that the lab speaks, for decoding a trace. */
export const APPLICATIONS: readonly Application[] = [CX, SH];
