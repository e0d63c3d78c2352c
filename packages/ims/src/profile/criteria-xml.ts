import {
  child,
  children,
  integerOf,
  isTrue,
  leaf,
  memberOf,
  requiredText,
  textAt,
  wrap,
  XmlError,
  type XmlNode,
} from '../xml.ts';
import {
  DEFAULT_HANDLINGS,
  type FilterCriterion,
  PROFILE_PARTS,
  REGISTRATION_TYPES,
  SESSION_CASES,
  type TriggerPoint,
} from './criteria.ts';

const extension = (content: string) => content && wrap('Extension', content);

/** Our own element, in the place that the schema leaves open. No standard took up TR 23.820 6.5. */
const BACKUP_SERVER = 'BackupServerName';

function pointXml({ negated, groups, requestUri, method, header, sessionCase, sdp, registrationTypes }: TriggerPoint) {
  const parts = [
    leaf('ConditionNegated', negated ? 1 : 0),
    ...groups.map((group) => leaf('Group', group)),
    leaf('RequestURI', requestUri),
    leaf('Method', method),
    header && wrap('SIPHeader', leaf('Header', header.name) + leaf('Content', header.content)),
    sessionCase && leaf('SessionCase', SESSION_CASES.indexOf(sessionCase)),
    sdp && wrap('SessionDescription', leaf('Line', sdp.line) + leaf('Content', sdp.content)),
    extension(
      registrationTypes?.map((type) => leaf('RegistrationType', REGISTRATION_TYPES.indexOf(type))).join('') ?? '',
    ),
  ];
  return wrap('SPT', parts.join(''));
}

/** The `InitialFilterCriteria` element, which Cx and Sh share. */
export function criterionXml(criterion: FilterCriterion): string {
  const { trigger, profilePart } = criterion;
  const server = [
    leaf('ServerName', criterion.server),
    leaf('DefaultHandling', DEFAULT_HANDLINGS.indexOf(criterion.defaultHandling)),
    leaf('ServiceInfo', criterion.serviceInfo),
    extension(
      (criterion.includeRegisterRequest ? '<IncludeRegisterRequest/>' : '') +
        (criterion.includeRegisterResponse ? '<IncludeRegisterResponse/>' : '') +
        extension(criterion.backupServers?.map((uri) => leaf(BACKUP_SERVER, uri)).join('') ?? ''),
    ),
  ];
  const parts = [
    leaf('Priority', criterion.priority),
    trigger &&
      wrap(
        'TriggerPoint',
        leaf('ConditionTypeCNF', trigger.form === 'CNF' ? 1 : 0) + trigger.points.map(pointXml).join(''),
      ),
    wrap('ApplicationServer', server.join('')),
    profilePart && leaf('ProfilePartIndicator', PROFILE_PARTS.indexOf(profilePart)),
  ];
  return wrap('InitialFilterCriteria', parts.join(''));
}

function readCondition(node: XmlNode): Partial<TriggerPoint> {
  const has = (name: string) => child(node, name) !== undefined;
  const contentOf = (name: string) => textAt(node, name, 'Content') || undefined;
  if (has('RequestURI')) return { requestUri: textAt(node, 'RequestURI') ?? '' };
  if (has('Method')) return { method: requiredText(node, 'Method') };
  if (has('SessionCase')) return { sessionCase: memberOf(SESSION_CASES, child(node, 'SessionCase'), 'SessionCase') };
  if (has('SIPHeader'))
    return { header: { name: requiredText(node, 'SIPHeader', 'Header'), content: contentOf('SIPHeader') } };
  if (has('SessionDescription')) {
    return {
      sdp: { line: requiredText(node, 'SessionDescription', 'Line'), content: contentOf('SessionDescription') },
    };
  }
  throw new XmlError('expected a condition in SPT');
}

function readPoint(node: XmlNode): TriggerPoint {
  const groups = children(node, 'Group').map((group) => integerOf(group, 'Group'));
  const types = children(child(node, 'Extension'), 'RegistrationType');
  const point: TriggerPoint = { groups: groups.length > 0 ? groups : [0], ...readCondition(node) };
  if (isTrue(child(node, 'ConditionNegated'))) point.negated = true;
  if (types.length > 0)
    point.registrationTypes = types.map((type) => memberOf(REGISTRATION_TYPES, type, 'RegistrationType'));
  return point;
}

export function readCriterion(node: XmlNode): FilterCriterion {
  const server = child(node, 'ApplicationServer');
  const trigger = child(node, 'TriggerPoint');
  const points = children(trigger, 'SPT').map(readPoint);
  const backups = children(child(server, 'Extension', 'Extension'), BACKUP_SERVER);
  const part = child(node, 'ProfilePartIndicator');
  const includes = (name: string) => child(server, 'Extension', name) !== undefined || undefined;
  return {
    priority: integerOf(child(node, 'Priority'), 'Priority'),
    trigger:
      points.length > 0 ? { form: isTrue(child(trigger, 'ConditionTypeCNF')) ? 'CNF' : 'DNF', points } : undefined,
    server: requiredText(server, 'ServerName'),
    backupServers: backups.length > 0 ? backups.filter((uri) => typeof uri === 'string') : undefined,
    defaultHandling: memberOf(DEFAULT_HANDLINGS, child(server, 'DefaultHandling') ?? '0', 'DefaultHandling'),
    serviceInfo: textAt(server, 'ServiceInfo'),
    includeRegisterRequest: includes('IncludeRegisterRequest'),
    includeRegisterResponse: includes('IncludeRegisterResponse'),
    profilePart: part === undefined ? undefined : memberOf(PROFILE_PARTS, part, 'ProfilePartIndicator'),
  };
}
