import { z } from 'zod';

export const pcscfSettings = z.strictObject({});
