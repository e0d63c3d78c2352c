import { isIP } from 'node:net';
import { z } from 'zod';

/** The longest delay that a Node timer can hold. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export const milliseconds = (fallback: number, about: string) =>
  z.int().min(1).max(LONGEST_TIMER_MS).default(fallback).describe(about);

export const seconds = (fallback: number, about: string) =>
  z
    .int()
    .min(1)
    .max(Math.floor(LONGEST_TIMER_MS / 1000))
    .default(fallback)
    .describe(about);

export const count = (fallback: number, about: string) => z.int().min(1).default(fallback).describe(about);

export const flag = (fallback: boolean, about: string) => z.boolean().default(fallback).describe(about);

export const portNumber = z.int().min(1).max(65535);

export const port = (fallback: number, about: string) => portNumber.default(fallback).describe(about);

export const ipAddress = z.string().refine((text) => isIP(text) !== 0, 'expected an IP address');

export const hostName = z
  .string()
  .max(253)
  .regex(/^[a-z0-9]([a-z0-9-]*[a-z0-9])?(\.[a-z0-9]([a-z0-9-]*[a-z0-9])?)*$/, 'expected a host name in lower case');
