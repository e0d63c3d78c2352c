import type { AssignmentType } from '@reims/ims';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { backupOf, startHss, type TestHss, type User } from './harness.ts';

/*
 * Before: `none` has no S-CSCF; in the others scscf1 is assigned. `auth` is being authenticated, `unreg` is
 * unregistered, `reg` is registered with a backup and `bare` without one. The request comes from the `same` S-CSCF
 * or the `other`, with a reassignment `pending` or not.
 *
 * Answer: `profile` and `backup` are what it carries, `name` that it names scscf1.
 * After: the state, the assigned S-CSCF, and which backup the HSS holds.
 */
const TABLE = `
type          before  from   pending  result        answer          after  scscf  backup
NO_ASSIGNMENT none    same   any      UNABLE        -               not    -      -
NO_ASSIGNMENT auth    same   any      SUCCESS       profile         not    1      -
NO_ASSIGNMENT auth    other  no       UNABLE        -               not    1      -
NO_ASSIGNMENT auth    other  yes      SUCCESS       profile         not    1      -
NO_ASSIGNMENT unreg   same   any      SUCCESS       profile         unreg  1      -
NO_ASSIGNMENT unreg   other  no       UNABLE        -               unreg  1      -
NO_ASSIGNMENT unreg   other  yes      SUCCESS       profile         unreg  1      -
NO_ASSIGNMENT reg     same   any      SUCCESS       profile+backup  reg    1      old
NO_ASSIGNMENT reg     other  no       UNABLE        -               reg    1      old
NO_ASSIGNMENT reg     other  yes      SUCCESS       profile+backup  reg    1      old
NO_ASSIGNMENT bare    same   any      SUCCESS       profile         reg    1      -
NO_ASSIGNMENT bare    other  no       UNABLE        -               reg    1      -
NO_ASSIGNMENT bare    other  yes      SUCCESS       profile         reg    1      -

REGISTER      none    same   any      SUCCESS       profile         reg    1      new
REGISTER      auth    same   any      SUCCESS       profile         reg    1      new
REGISTER      auth    other  no       ALREADY       name            not    1      -
REGISTER      auth    other  yes      SUCCESS       profile         reg    2      new
REGISTER      unreg   same   any      SUCCESS       profile         reg    1      new
REGISTER      unreg   other  no       ALREADY       name            unreg  1      -
REGISTER      unreg   other  yes      SUCCESS       profile         reg    2      new
REGISTER      reg     same   any      SUCCESS       profile         reg    1      new
REGISTER      reg     other  no       ALREADY       name            reg    1      old
REGISTER      reg     other  yes      SUCCESS       profile         reg    2      new
REGISTER      bare    same   any      SUCCESS       profile         reg    1      new
REGISTER      bare    other  no       ALREADY       name            reg    1      -
REGISTER      bare    other  yes      SUCCESS       profile         reg    2      new

UNREGISTERED  none    same   any      SUCCESS       profile         unreg  1      -
UNREGISTERED  auth    same   any      SUCCESS       profile         unreg  1      -
UNREGISTERED  auth    other  no       ALREADY       name            not    1      -
UNREGISTERED  auth    other  yes      SUCCESS       profile         unreg  2      -
UNREGISTERED  unreg   same   any      SUCCESS       profile         unreg  1      -
UNREGISTERED  unreg   other  no       ALREADY       name            unreg  1      -
UNREGISTERED  unreg   other  yes      SUCCESS       profile         unreg  2      -
UNREGISTERED  reg     same   any      WRONG_TYPE    profile+backup  reg    1      old
UNREGISTERED  reg     other  no       ALREADY       name            reg    1      old
UNREGISTERED  reg     other  yes      WRONG_TYPE    profile+backup  reg    2      old
UNREGISTERED  bare    same   any      SUCCESS       profile         unreg  1      -
UNREGISTERED  bare    other  no       ALREADY       name            reg    1      -
UNREGISTERED  bare    other  yes      SUCCESS       profile         unreg  2      -

DEREGISTER    none    same   any      SUCCESS       -               not    -      -
DEREGISTER    auth    same   any      SUCCESS       -               not    -      -
DEREGISTER    auth    other  any      ALREADY       name            not    1      -
DEREGISTER    unreg   same   any      SUCCESS       -               not    -      -
DEREGISTER    unreg   other  any      ALREADY       name            unreg  1      -
DEREGISTER    reg     same   any      SUCCESS       -               not    -      -
DEREGISTER    reg     other  any      ALREADY       name            reg    1      old
DEREGISTER    bare    same   any      SUCCESS       -               not    -      -
DEREGISTER    bare    other  any      ALREADY       name            reg    1      -

STORE_NAME    none    same   any      NOT_STORED    -               not    -      -
STORE_NAME    auth    same   any      NOT_STORED    -               not    -      -
STORE_NAME    auth    other  any      ALREADY       name            not    1      -
STORE_NAME    unreg   same   any      SUCCESS       -               unreg  1      -
STORE_NAME    unreg   other  any      ALREADY       name            unreg  1      -
STORE_NAME    reg     same   any      SUCCESS       -               unreg  1      -
STORE_NAME    reg     other  any      ALREADY       name            reg    1      old
STORE_NAME    bare    same   any      SUCCESS       -               unreg  1      -
STORE_NAME    bare    other  any      ALREADY       name            reg    1      -

AUTH_ENDED    none    same   any      SUCCESS       -               not    -      -
AUTH_ENDED    auth    same   any      SUCCESS       -               not    -      -
AUTH_ENDED    auth    other  any      ALREADY       name            not    1      -
AUTH_ENDED    unreg   same   any      SUCCESS       -               unreg  1      -
AUTH_ENDED    unreg   other  any      ALREADY       name            unreg  1      -
AUTH_ENDED    reg     same   any      SUCCESS       -               reg    1      old
AUTH_ENDED    reg     other  any      ALREADY       name            reg    1      old
AUTH_ENDED    bare    same   any      SUCCESS       -               reg    1      -
AUTH_ENDED    bare    other  any      ALREADY       name            reg    1      -
`;

const TYPES: Record<string, AssignmentType[]> = {
  NO_ASSIGNMENT: ['NO_ASSIGNMENT'],
  REGISTER: ['REGISTRATION', 'RE_REGISTRATION'],
  UNREGISTERED: ['UNREGISTERED_USER'],
  DEREGISTER: [
    'TIMEOUT_DEREGISTRATION',
    'USER_DEREGISTRATION',
    'ADMINISTRATIVE_DEREGISTRATION',
    'DEREGISTRATION_TOO_MUCH_DATA',
  ],
  STORE_NAME: ['TIMEOUT_DEREGISTRATION_STORE_SERVER_NAME', 'USER_DEREGISTRATION_STORE_SERVER_NAME'],
  AUTH_ENDED: ['AUTHENTICATION_FAILURE', 'AUTHENTICATION_TIMEOUT'],
};
const RESULTS = {
  SUCCESS: 'SUCCESS',
  UNABLE: 'UNABLE_TO_COMPLY',
  ALREADY: 'ERROR_IDENTITY_ALREADY_REGISTERED',
  WRONG_TYPE: 'ERROR_IN_ASSIGNMENT_TYPE',
  NOT_STORED: 'SUCCESS_SERVER_NAME_NOT_STORED',
};
const STATES = { not: 'not-registered', unreg: 'unregistered', reg: 'registered' };

const cases = TABLE.trim()
  .split(/\n+/)
  .slice(1)
  .flatMap((line) => {
    const [group, before, from, flag, result, answer, after, scscf, backup] = line.split(/ +/);
    const flags = flag === 'any' ? [false, true] : [flag === 'yes'];
    return TYPES[group].flatMap((type) =>
      flags.map((pending) => ({ type, before, from, pending, result, answer, after, scscf, backup })),
    );
  });

let hss: TestHss;
beforeAll(async () => {
  hss = await startHss();
});
afterAll(() => hss.stop());

const ARRANGE = {
  none: () => undefined,
  auth: (user: User) => hss.scscf1.cx.multimediaAuth(user.id),
  unreg: (user: User) => hss.scscf1.cx.serverAssignment({ ...user.id, type: 'UNREGISTERED_USER' }),
  reg: (user: User) => hss.register(user),
  bare: (user: User) => hss.scscf1.cx.serverAssignment({ ...user.id, type: 'REGISTRATION' }),
};

test('the table has every combination once', () => {
  const combinations = new Set(cases.map(({ type, before, from, pending }) => `${type} ${before} ${from} ${pending}`));
  expect([cases.length, combinations.size]).toEqual([12 * 9 * 2, 12 * 9 * 2]);
});

test.each(cases)(
  '$type for a user in state $before, from the $from S-CSCF, pending $pending, gives $result',
  async (row) => {
    const user = await hss.add();
    await ARRANGE[row.before](user);
    if (row.pending) await hss.askCapabilities(user);
    const backups = { old: [backupOf(user)], new: [backupOf(user, '192.0.2.2')], '-': [] };
    const sender = row.from === 'same' ? hss.scscf1 : hss.scscf2;

    const answer = await sender.cx.serverAssignment({ ...user.id, type: row.type, restoration: backups.new[0] });

    expect(answer.result).toBe(RESULTS[row.result]);
    expect(answer.profile?.impi).toBe(row.answer.includes('profile') ? user.id.impi : undefined);
    expect(answer.restoration).toEqual(row.answer.includes('backup') ? backups.old : []);
    expect(answer.serverName).toBe(row.answer === 'name' ? hss.scscf1.serverName : undefined);
    const stored = await hss.show(user);
    expect(stored.state).toBe(STATES[row.after]);
    expect(stored.serverName).toBe({ 1: hss.scscf1.serverName, 2: hss.scscf2.serverName, '-': null }[row.scscf]);
    expect(stored.sets[0].restoration).toEqual(backups[row.backup]);
    expect(stored.reassignmentPending).toBe(row.pending && row.before !== 'none' && row.scscf === '1');
    const toldToLetGo = row.scscf === '2' && row.before !== 'auth';
    expect(await hss.scscf1.pushes()).toMatchObject(
      toldToLetGo ? [{ reason: 'NEW_SERVER_ASSIGNED', impis: [user.id.impi] }] : [],
    );
  },
);
