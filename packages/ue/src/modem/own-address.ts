import { createSocket } from 'node:dgram';
import { once } from 'node:events';

/** Whether a socket on this machine can send from the address. */
export async function canBind(address: string): Promise<boolean> {
  const socket = createSocket('udp4');
  try {
    await once(socket.bind(0, address), 'listening');
    return true;
  } catch {
    return false;
  } finally {
    socket.close();
  }
}
