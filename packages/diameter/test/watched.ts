import { onTestFinished } from 'vitest';

/** Keeps what happens on a channel, and closes it when the test ends. */
export function watched(channel) {
  const seen = { channel, connected: false, messages: [], closed: undefined };
  channel.listen({
    connected: () => Object.assign(seen, { connected: true }),
    message: (bytes) => seen.messages.push(bytes),
    closed: (reason) => Object.assign(seen, { closed: reason }),
  });
  onTestFinished(() => channel.close());
  return seen;
}
