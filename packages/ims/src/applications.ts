import type { Application } from '@reims/diameter';
import { CX } from './cx/commands.ts';
import { GX } from './gx/commands.ts';
import { RX } from './rx/commands.ts';
import { S6A } from './s6a/commands.ts';
import { S9 } from './s9/commands.ts';
import { SH } from './sh/commands.ts';

/** Every Diameter application that the lab speaks, for decoding a trace. */
export const APPLICATIONS: readonly Application[] = [CX, SH, S6A, GX, RX, S9];
