import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { linkSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { codeOf, UserError, unusableStateDir } from '@reims/runtime';

/** A TCP port and not a Unix socket, whose path could be no longer than about 100 bytes. */
export const CONTROL_ADDRESS = '127.0.0.1';

/** Says which supervisor uses a state folder, and where its control API is. */
export interface Claim {
  readonly id: string;
  readonly pid: number;
  readonly port: number;
}

const claimFile = (stateDir: string) => join(stateDir, 'supervisor.json');

/** The claim of a supervisor that is still there. One that was killed leaves its file behind. */
export async function liveClaim(stateDir: string): Promise<Claim | undefined> {
  const claim = readClaim(stateDir);
  return claim && (await isAlive(claim)) ? claim : undefined;
}

/** Claims the folder for this process, which must already listen on the port. Gives the way to release it. */
export async function claimStateDir(stateDir: string, port: number): Promise<() => void> {
  const file = claimFile(stateDir);
  const claim: Claim = { id: randomUUID(), pid: process.pid, port };
  const draft = `${file}.${claim.id}.draft`;
  const release = () => void (readClaim(stateDir)?.id === claim.id && rmSync(file));
  const refusal = (holder: string) =>
    new UserError(`a lab is already running on ${stateDir} (${holder}): stop it, or give another --state and --subnet`);
  writeFileSync(draft, JSON.stringify(claim), { mode: 0o600 });
  try {
    if (tryLink(draft, file)) return release;
    const old = readClaim(stateDir);
    if (old && old.port !== port && (await isAlive(old))) throw refusal(`pid ${old.pid}`);
    // Several may find the same stale claim. Only the one that makes this link replaces it.
    const heir = `${file}.${old?.id}.heir`;
    if (!tryLink(draft, heir)) throw refusal('just starting');
    const unchanged = readClaim(stateDir)?.id === old?.id;
    if (unchanged) renameSync(draft, file);
    rmSync(heir);
    if (!unchanged) throw refusal('just starting');
    return release;
  } finally {
    rmSync(draft, { force: true });
  }
}

function tryLink(from: string, to: string): boolean {
  try {
    linkSync(from, to);
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw error;
  }
}

function readClaim(stateDir: string): Claim | undefined {
  try {
    return JSON.parse(readFileSync(claimFile(stateDir), 'utf8'));
  } catch (error) {
    if (error instanceof SyntaxError || codeOf(error) === 'ENOENT') return undefined;
    throw unusableStateDir(stateDir, error);
  }
}

/** Either a pid or a port may have gone to another program since, but hardly both. */
async function isAlive({ pid, port }: Claim): Promise<boolean> {
  try {
    process.kill(pid, 0);
    const socket = connect(port, CONTROL_ADDRESS);
    await once(socket, 'connect');
    socket.destroy();
    return true;
  } catch {
    return false;
  }
}
