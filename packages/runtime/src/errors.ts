/** A mistake or a condition that the user can put right. It is shown as one line, with no stack. */
export class UserError extends Error {
  override readonly name = 'UserError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

export function unusableStateDir(stateDir: string, error: unknown): UserError {
  return new UserError(`cannot keep state in ${stateDir} (${messageOf(error)}): give another folder with --state`);
}

/** Turns a failure to listen into advice. Any other error is returned as it is. */
export function explainBindError(error: unknown): unknown {
  if (!(error instanceof Error) || !('address' in error)) return error;
  const address = String(error.address);
  const where = 'port' in error ? `${address}:${error.port}` : address;
  switch (codeOf(error)) {
    case 'EADDRINUSE':
      return new UserError(`${where} is taken: stop what listens there, or choose other addresses with --subnet`);
    case 'EADDRNOTAVAIL':
      return new UserError(
        address.startsWith('127.')
          ? `${address} is not an address of this machine: on macOS add each node's with "sudo ifconfig lo0 alias ${address}", or use "docker compose up"`
          : `${address} is not an address of this machine`,
      );
    case 'EACCES':
      return new UserError(`no permission to listen on ${where}: choose a port above 1023`);
    default:
      return error;
  }
}
