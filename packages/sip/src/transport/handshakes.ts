import type { Socket } from 'node:net';
import type { Server, TLSSocket } from 'node:tls';

export interface TlsOptions {
  /** In PEM. Asked for at the first connection, so a listener that nobody uses costs nothing. */
  credentials(): Promise<{ readonly cert: string; readonly key: string }>;
  readonly handshakeMs: number;
  readonly maxHandshakes: number;
  onFailure(cause: string, address: string | undefined): void;
}

const keyOf = ({ remoteAddress, remotePort }: Socket) => `${remoteAddress} ${remotePort}`;

/** Takes accepted connections through the server's side of TLS. A client needs no certificate. */
export class Handshakes {
  private readonly pending = new Map<string, { socket: Socket; deadline: NodeJS.Timeout }>();
  private server: Promise<Server> | undefined;

  constructor(
    private readonly options: TlsOptions,
    private readonly secured: (socket: TLSSocket) => void,
  ) {}

  begin(socket: Socket): void {
    const { handshakeMs, maxHandshakes, onFailure } = this.options;
    const { remoteAddress } = socket;
    const fail = (cause: string) => {
      onFailure(cause, remoteAddress);
      socket.destroy();
    };
    if (this.pending.size >= maxHandshakes) return fail('too many handshakes are under way');
    const key = keyOf(socket);
    const deadline = setTimeout(fail, handshakeMs, 'it took too long');
    this.pending.set(key, { socket, deadline });
    socket.on('error', () => socket.destroy());
    socket.on('close', () => this.pending.get(key)?.socket === socket && this.end(key));
    this.server ??= this.createServer();
    this.server.then(
      (server) => socket.destroyed || server.emit('connection', socket),
      (error: Error) => {
        this.server = undefined;
        fail(error.message);
      },
    );
  }

  close(): void {
    for (const { socket } of this.pending.values()) socket.destroy();
  }

  private end(key: string): void {
    clearTimeout(this.pending.get(key)?.deadline);
    this.pending.delete(key);
  }

  private async createServer(): Promise<Server> {
    const [{ createServer }, credentials] = await Promise.all([import('node:tls'), this.options.credentials()]);
    return createServer({ ...credentials, minVersion: 'TLSv1.2' })
      .on('secureConnection', (socket) => {
        this.end(keyOf(socket));
        socket.disableRenegotiation();
        this.secured(socket);
      })
      .on('tlsClientError', (error: NodeJS.ErrnoException, socket) => {
        // Whoever merely hangs up has not been refused.
        if (error.code !== 'ECONNRESET') this.options.onFailure(error.code ?? error.message, socket.remoteAddress);
        socket.destroy();
      });
  }
}
