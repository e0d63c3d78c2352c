import { z } from 'zod';

export const scscfSettings = z.strictObject({});
