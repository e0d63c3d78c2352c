import { z } from 'zod';
import { flag } from './fields.ts';

export const restorationSettings = z.strictObject({
  scscf: flag(true, 'S-CSCF restoration (TS 23.380 clause 4)'),
});
