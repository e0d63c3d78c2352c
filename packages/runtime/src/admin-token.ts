import { randomBytes } from 'node:crypto';
import { linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, unusableStateDir } from './errors.ts';

/** The lab's admin token: `REIMS_ADMIN_TOKEN`, or else the state folder's, which is made on first use. */
export function adminToken(stateDir: string): string {
  if (process.env.REIMS_ADMIN_TOKEN) return process.env.REIMS_ADMIN_TOKEN;
  try {
    return readOrMakeToken(stateDir);
  } catch (error) {
    throw unusableStateDir(stateDir, error);
  }
}

function readOrMakeToken(stateDir: string): string {
  const file = join(stateDir, 'admin-token');
  try {
    return readFileSync(file, 'utf8').trim();
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
  }
  // Nodes that start together race here. A link appears whole or not at all, and the first one wins.
  mkdirSync(stateDir, { recursive: true, mode: 0o700 });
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
