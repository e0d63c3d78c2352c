import { z } from 'zod';
import { nodeName } from '../nodes.ts';
import { seconds } from './fields.ts';

export const slfSettings = z.strictObject({
  hss: z
    .array(nodeName)
    .min(1)
    .optional()
    .describe('The HSS instances to redirect to, the primary first. Default: all, in the order of `nodes`'),
  usage: z
    .enum(['DONT_CACHE', 'ALL_USER', 'REALM_AND_APPLICATION'])
    .default('REALM_AND_APPLICATION')
    .describe('Redirect-Host-Usage: the requests for which a client may use the list again'),
  cacheS: seconds(60, 'Redirect-Max-Cache-Time: how long it may do so'),
});
