import { z } from 'zod';

export const diameterSettings = z.strictObject({});
