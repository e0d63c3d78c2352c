import { randomBytes } from 'node:crypto';
import { linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf, UserError, unusableStateDir } from './errors.ts';

/** The lab's admin token: `REIMS_ADMIN_TOKEN`, or else the state folder's, which is made on first use. */
export function adminToken(stateDir: string): string {
  return process.env.REIMS_ADMIN_TOKEN || storedToken(stateDir, 'admin-token');
}

/** Where each node has a state folder of its own, as under Compose, the console holds a second token that all accept. */
export function sharedToken(): string | undefined {
  const folder = process.env.REIMS_SHARED_STATE;
  return folder ? storedToken(folder, 'admin-token') : undefined;
}

/** The token in a file of the state folder, which is made on first use. */
export function storedToken(stateDir: string, name: string): string {
  const file = join(stateDir, name);
  let token: string;
  try {
    token = readOrMakeToken(file);
  } catch (error) {
    throw unusableStateDir(stateDir, error);
  }
  if (token === '') throw new UserError(`${file} is empty: delete it, and a new token is made`);
  return token;
}

function readOrMakeToken(file: string): string {
  try {
    return readFileSync(file, 'utf8').trim();
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
  }
  // Nodes that start together race here. A link appears whole or not at all, and the first one wins.
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  const draft = `${file}.${randomBytes(6).toString('hex')}`;
  writeFileSync(draft, `${randomBytes(24).toString('base64url')}\n`, { mode: 0o600 });
  try {
    linkSync(draft, file);
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  } finally {
    rmSync(draft);
  }
  return readFileSync(file, 'utf8').trim();
}
