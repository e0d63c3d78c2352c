import { z } from 'zod';

export const icscfSettings = z.strictObject({});
