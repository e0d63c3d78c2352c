import { z } from 'zod';
import { flag, hostName, portNumber } from './fields.ts';

const command = (about: string) =>
  z
    .string()
    .regex(/^[^\0]+$/, 'expected a shell command')
    .describe(about);

const details = z.strictObject({
  hostName: hostName.optional().describe('The host of its SIP URIs, and its Diameter identity. Default: NAME.DOMAIN'),
  sipPort: portNumber.optional().describe("Its SIP port. Default: the lab's"),
  sipTransport: z.enum(['tcp', 'udp']).optional().describe("How the other nodes send to it. Default: the lab's"),
  diameterPort: portNumber.optional().describe("Its Diameter port. Default: the lab's"),
  diameter: flag(true, 'Whether a scenario waits for the Diameter links that a node of its role opens'),
  start: command('Shell command that starts it, and then ends').optional(),
  stop: command('Shell command that stops it, and succeeds too if it was not running').optional(),
  freeze: command('Shell command that makes it hang').optional(),
  thaw: command('Shell command that lets it go on').optional(),
});

export const externalSettings = z
  .preprocess((value) => (value === true ? {} : value === false ? undefined : value), details.optional())
  .optional()
  .describe('Your own node, which is wired in but not started. With no details: true. See your-own-node.md');

export const partitionSettings = z
  .strictObject({
    cut: command('Shell command that cuts it off from the network'),
    heal: command('Shell command that joins it again'),
  })
  .optional()
  .describe('For reims cut, reims heal and reims run --partition');
