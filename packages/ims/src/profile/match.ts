import {
  compilePattern,
  type FilterCriterion,
  type RegistrationType,
  type SessionCase,
  type TriggerPoint,
} from './criteria.ts';

/** What a filter criterion can see of a request. */
export interface FilteredRequest {
  readonly method: string;
  readonly uri: string;
  readonly sessionCase: SessionCase;
  /** For REGISTER. */
  readonly registrationType?: RegistrationType | undefined;
  /** The served user's state, which picks the profile part. By default, what the session case implies. */
  readonly registered?: boolean | undefined;
  /** Every value of a header, whatever the case of its name. */
  headerValues(name: string): readonly string[];
  /** Asked for only by a SessionDescription trigger. */
  body(): string;
}

/** Whether a request is to go to the criterion's application server (TS 29.228 B.2.2; TS 23.218 5.2). */
export function criterionMatches(criterion: FilterCriterion, request: FilteredRequest): boolean {
  const registered = request.registered ?? !request.sessionCase.endsWith('_UNREGISTERED');
  if (criterion.profilePart === (registered ? 'UNREGISTERED' : 'REGISTERED')) return false;
  return triggerHolds(criterion, (point) => conditionHolds(point, request) !== Boolean(point.negated));
}

/** Whether some terminating request could match while the user is unregistered (TS 29.228 6.1.4.1). */
export function servesUnregistered(criterion: FilterCriterion): boolean {
  if (criterion.profilePart === 'REGISTERED') return false;
  return triggerHolds(criterion, ({ sessionCase, method, negated = false }) => {
    if (sessionCase) return (sessionCase === 'TERMINATING_UNREGISTERED') !== negated;
    return method === 'REGISTER' ? negated : true;
  });
}

function triggerHolds({ trigger }: FilterCriterion, holds: (point: TriggerPoint) => boolean): boolean {
  if (!trigger) return true;
  const cnf = trigger.form === 'CNF';
  const groups = new Map<number, boolean>();
  for (const point of trigger.points) {
    const value = holds(point);
    for (const group of point.groups) {
      const before = groups.get(group) ?? !cnf;
      groups.set(group, cnf ? before || value : before && value);
    }
  }
  const values = [...groups.values()];
  return cnf ? values.every(Boolean) : values.some(Boolean);
}

function conditionHolds(point: TriggerPoint, request: FilteredRequest): boolean {
  const { method, registrationTypes, sessionCase, header, sdp } = point;
  if (sessionCase) return sessionCase === request.sessionCase;
  if (method) {
    if (method !== request.method) return false;
    return (
      method !== 'REGISTER' ||
      !registrationTypes?.length ||
      registrationTypes.some((type) => type === request.registrationType)
    );
  }
  if (header) return request.headerValues(header.name).some((value) => found(header.content, value));
  if (!sdp) return found(point.requestUri, request.uri);
  return request
    .body()
    .split(/\r?\n/)
    .some((line) => line[1] === '=' && found(sdp.line, line.charAt(0)) && found(sdp.content, line.slice(2)));
}

const MAX_CACHED_PATTERNS = 4096;
const patterns = new Map<string, RegExp | undefined>();

/** An absent pattern is found everywhere, and one that does not compile nowhere. */
function found(source: string | undefined, text: string): boolean {
  if (source === undefined) return true;
  if (!patterns.has(source)) {
    if (patterns.size === MAX_CACHED_PATTERNS) patterns.clear();
    patterns.set(source, compilePattern(source));
  }
  return patterns.get(source)?.test(text) ?? false;
}
