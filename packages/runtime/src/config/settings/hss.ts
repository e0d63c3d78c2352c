import { z } from 'zod';

export const hssSettings = z.strictObject({});
