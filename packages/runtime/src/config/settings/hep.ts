import { isIPv4, isIPv6 } from 'node:net';
import { z } from 'zod';
import { flag } from './fields.ts';

const HEP_PORT = 9060;

/** `ADDRESS`, `ADDRESS:PORT` or `[ADDRESS]:PORT`. Undefined for anything else. */
export function parseHepTarget(text: string): { address: string; port: number } | undefined {
  if (isIPv6(text)) return { address: text, port: HEP_PORT };
  const [, v6, v4 = '', digits = HEP_PORT] = /^(?:\[(.+)\]|([\d.]+))(?::(\d{1,5}))?$/.exec(text) ?? [];
  const port = Number(digits);
  return (v6 ? isIPv6(v6) : isIPv4(v4)) && port >= 1 && port <= 65535 ? { address: v6 ?? v4, port } : undefined;
}

export const hepSettings = z.strictObject({
  target: z
    .string()
    .refine((text) => parseHepTarget(text), 'expected an IP address and a port, such as 127.0.0.1:9060 or "[::1]:9060"')
    .optional()
    .describe(
      `Where SIP is mirrored as HEP v3 over UDP: \`ADDRESS\` or \`ADDRESS:PORT\`. Default: nowhere, and port ${HEP_PORT}`,
    ),
  captureId: z.int().min(0).max(0xffff_ffff).default(2001).describe('The capture agent ID of each packet'),
  password: z.string().min(1).max(256).optional().describe("The collector's key. It is sent in the clear"),
  probes: flag(false, 'Also mirror the OPTIONS with which nodes probe each other'),
});
