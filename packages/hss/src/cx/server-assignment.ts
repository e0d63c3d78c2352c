import { type AnswerInit, base, DiameterError, missingAvp, type RequestOf } from '@reims/diameter';
import { canonicalIdentity, cxAvps, type SAR, SAR_PCSCF_RESTORATION } from '@reims/ims';
import type { CxOperation } from '../operation.ts';
import { backUp, backupsOf, isFurtherRegistration, otherRegistered } from '../restoration/backup.ts';
import { restorePcscf } from '../restoration/pcscf.ts';
import { mayTakeOver } from '../restoration/reassignment.ts';
import {
  endAuthentication,
  endRegistration,
  registrationOf,
  releaseIdleScscf,
  type StoredSet,
  setsOf,
  setWith,
  stateOf,
  type User,
} from '../subscription.ts';
import { assignScscf, otherScscf } from './assignment.ts';
import { identify } from './identify.ts';
import { anyImpiOf, userDataOf } from './user-data.ts';

type Request = RequestOf<typeof SAR>;
type Answer = AnswerInit<typeof SAR>;

/** What the request is about. */
interface Subject {
  readonly user: User | undefined;
  readonly set: StoredSet;
}

/** TS 29.228 6.1.2.1, with TS 23.380 clause 4. */
export function serverAssignment(operation: CxOperation, request: Request): Answer {
  const subjects = subjectsOf(operation, request);
  if (!subjects) return { result: 'ERROR_IDENTITIES_DONT_MATCH' };
  if ((request.flags ?? 0) & SAR_PCSCF_RESTORATION) {
    const subject = only(subjects, request);
    const answer = restorePcscf(operation, request, subject);
    const stillServed = answer.result === 'SUCCESS' && request.type === 'UNREGISTERED_USER';
    return stillServed ? { ...answer, ...profile(operation, subject) } : answer;
  }

  switch (request.type) {
    case 'NO_ASSIGNMENT':
      return download(operation, request, only(subjects, request));
    case 'REGISTRATION':
    case 'RE_REGISTRATION':
      return register(operation, request, only(subjects, request));
    case 'UNREGISTERED_USER':
      return serveUnregistered(operation, request, only(subjects, request));
    case 'AUTHENTICATION_FAILURE':
    case 'AUTHENTICATION_TIMEOUT':
      return abandonAuthentication(operation, request, only(subjects, request));
    default:
      return deregister(operation, request, subjects);
  }
}

function download(operation: CxOperation, request: Request, subject: Subject): Answer {
  const { subscription } = operation;
  const other = otherScscf(subscription, request);
  if (!subscription.assignment) return { result: 'UNABLE_TO_COMPLY', errorMessage: 'no S-CSCF is assigned' };
  if (other && !mayTakeOver(operation, other)) {
    decide(
      operation,
      request,
      '4.4.2',
      `The user is now served by ${other.name}, so ${request.serverName} gets no data.`,
    );
    return { result: 'UNABLE_TO_COMPLY', errorMessage: 'another S-CSCF is assigned' };
  }
  const restoration = backupsOf(operation, subject.set);
  if (restoration.length > 0)
    decide(operation, request, '4.4.2', `The restoration information goes to ${request.serverName}.`);
  return { result: 'SUCCESS', ...profile(operation, subject), restoration };
}

function register(operation: CxOperation, request: Request, subject: Subject): Answer {
  const { user, set } = subject;
  if (!user) throw missingAvp(base.UserName);
  // The HSS has kept the requester's copy of the profile up to date only if it knew of that copy.
  const upToDate = stateOf(set) !== 'not-registered' && !otherScscf(operation.subscription, request);
  const refusal = claim(operation, request, '4.2.2');
  if (refusal) return refusal;

  endAuthentication(set, user.impi);
  const registered = otherRegistered(operation, set, user.impi);
  if (isFurtherRegistration(operation, request, registrationOf(set, user.impi))) {
    decide(
      operation,
      request,
      '4.2.3',
      'A multiple registration: the stored flows are kept and sent back for merging.',
    );
    return {
      result: 'ERROR_IN_ASSIGNMENT_TYPE',
      ...profile(operation, subject),
      restoration: backupsOf(operation, set),
      registered,
    };
  }

  const registration = registrationOf(set, user.impi) ?? { impi: user.impi };
  if (!set.registrations.includes(registration)) set.registrations.push(registration);
  set.unregistered = false;
  backUp(operation, request, registration);
  if (upToDate && request.userDataAvailable === 'USER_DATA_ALREADY_AVAILABLE')
    return { result: 'SUCCESS', impi: user.impi, registered };
  return { result: 'SUCCESS', ...profile(operation, subject), registered };
}

function serveUnregistered(operation: CxOperation, request: Request, subject: Subject): Answer {
  const { set } = subject;
  const refusal = claim(operation, request, '4.3.3');
  if (refusal) return refusal;

  const restoration = backupsOf(operation, set);
  if (restoration.length > 0) {
    decide(
      operation,
      request,
      '4.3.2',
      `The user is registered, so ${request.serverName} gets the restoration information.`,
    );
    return { result: 'ERROR_IN_ASSIGNMENT_TYPE', ...profile(operation, subject), restoration };
  }
  // TS 23.380 4.5.2: a registration that cannot be restored is over.
  set.registrations = [];
  set.unregistered = true;
  return { result: 'SUCCESS', ...profile(operation, subject) };
}

/** The registration state stays, so a wrong password from a stranger cannot put a user off the network. */
function abandonAuthentication({ subscription }: CxOperation, request: Request, { user, set }: Subject): Answer {
  if (!user) throw missingAvp(base.UserName);
  const other = otherScscf(subscription, request);
  if (other) return { result: 'ERROR_IDENTITY_ALREADY_REGISTERED', serverName: other.name };
  endAuthentication(set, user.impi);
  releaseIdleScscf(subscription);
  return { result: 'SUCCESS', impi: user.impi };
}

function deregister({ subscription }: CxOperation, request: Request, subjects: Subject[]): Answer {
  // Even with a reassignment pending: the timers of an S-CSCF that has lost a user must not end the registration.
  const other = otherScscf(subscription, request);
  if (other) return { result: 'ERROR_IDENTITY_ALREADY_REGISTERED', serverName: other.name };

  const keepName = request.type.endsWith('_STORE_SERVER_NAME');
  for (const { user, set } of subjects) {
    if (!user && set.registrations.length > 1) throw missingAvp(base.UserName);
    const wasServed = stateOf(set) !== 'not-registered';
    endRegistration(set, (user ?? set.registrations[0])?.impi);
    set.unregistered = keepName && wasServed && set.registrations.length === 0;
  }
  releaseIdleScscf(subscription);
  const result = keepName && !subscription.assignment ? 'SUCCESS_SERVER_NAME_NOT_STORED' : 'SUCCESS';
  return { result, impi: subjects[0]?.user?.impi };
}

/** Assigns the requester, or gives the answer that refuses it (TS 29.228 8.1.2). */
function claim(operation: CxOperation, request: Request, clause: string): Answer | undefined {
  const other = otherScscf(operation.subscription, request);
  if (other && !mayTakeOver(operation, other))
    return { result: 'ERROR_IDENTITY_ALREADY_REGISTERED', serverName: other.name };
  if (other) decide(operation, request, clause, `${request.serverName} takes the user over from ${other.name}.`);
  assignScscf(operation, request);
  return undefined;
}

function profile({ policy, subscription }: CxOperation, { user, set }: Subject): Omit<Answer, 'result'> {
  const impi = user?.impi ?? anyImpiOf(subscription, set);
  const impis = subscription.users.map((each) => each.impi);
  return {
    impi,
    userData: userDataOf(policy, subscription, set, impi),
    associated: impis.length > 1 ? { impis } : undefined,
  };
}

function decide(operation: CxOperation, request: Request, clause: string, text: string): void {
  operation.decisions.push({ clause: `TS 23.380 ${clause}`, text, user: request.impus[0] });
}

/** One for each set that the request names; with no public identity, every set of the private one. */
function subjectsOf(operation: CxOperation, { impi, impus }: Request): Subject[] | undefined {
  const { subscription } = operation;
  if (impus.length === 0) {
    const user = subscription.users.find((candidate) => candidate.impi === impi);
    return user && setsOf(subscription, user).map((set) => ({ user, set }));
  }
  const subjects = new Map<StoredSet, Subject>();
  for (const impu of impus) {
    const set = setWith(subscription, canonicalIdentity(impu));
    const subject = impi === undefined || set?.psi ? set && { user: undefined, set } : identify(operation, impi, impu);
    if (!subject) return undefined;
    subjects.set(subject.set, subject);
  }
  return [...subjects.values()];
}

function only([subject]: Subject[], { impus, type }: Request): Subject {
  if (impus.length > 1) throw new DiameterError('AVP_OCCURS_TOO_MANY_TIMES', `${type} takes one Public-Identity`);
  if (impus.length === 0 || !subject) throw missingAvp(cxAvps.PublicIdentity);
  return subject;
}
