import type { PrivateIdentity, PublicIdentity } from '../identity.ts';
import {
  child,
  children,
  detached,
  isTrue,
  leaf,
  requiredText,
  textAt,
  wrap,
  XML_DECLARATION,
  XmlError,
  type XmlNode,
  xmlReader,
} from '../xml.ts';
import type { FilterCriterion } from './criteria.ts';
import { criterionXml, readCriterion } from './criteria-xml.ts';

export interface ProfileIdentity {
  /** As the HSS wrote it. Ours writes the canonical form. */
  readonly uri: PublicIdentity;
  readonly barred: boolean;
  /** A public service identity, not a user's. */
  readonly psi: boolean;
}

export interface ServiceProfile {
  readonly identities: readonly ProfileIdentity[];
  /** Lowest priority number first. Parsed profiles with the same criteria share one array. */
  readonly criteria: readonly FilterCriterion[];
}

/** Cx User-Data: one implicit registration set. Its first identity that is not barred is the default one. */
export interface ImsSubscription {
  readonly impi: PrivateIdentity;
  readonly imsi?: string | undefined;
  readonly profiles: readonly ServiceProfile[];
}

const BARRED = leaf('BarringIndication', 1);
const DISTINCT_PSI = wrap('Extension', leaf('IdentityType', 1));

/** TS 29.228 annex E. */
export function writeUserData({ impi, imsi, profiles }: ImsSubscription): string {
  let content = leaf('PrivateID', impi);
  for (const { identities, criteria } of profiles) {
    const listed = identities.map(({ uri, barred, psi }) =>
      wrap('PublicIdentity', (barred ? BARRED : '') + leaf('Identity', uri) + (psi ? DISTINCT_PSI : '')),
    );
    content += wrap('ServiceProfile', listed.join('') + criteria.map(criterionXml).join(''));
  }
  if (imsi !== undefined) content += wrap('Extension', leaf('IMSI', imsi));
  return XML_DECLARATION + wrap('IMSSubscription', content);
}

/** @throws XmlError */
export function parseUserData(xml: string): ImsSubscription {
  return parseCompact(xml) ?? parseAny(xml);
}

const readXml = xmlReader();

function readCriteria(profile: XmlNode): FilterCriterion[] {
  return children(profile, 'InitialFilterCriteria')
    .map(readCriterion)
    .sort((left, right) => left.priority - right.priority);
}

function parseAny(xml: string): ImsSubscription {
  const root = readXml(xml, 'IMSSubscription');
  const profiles = children(root, 'ServiceProfile').map((profile) => ({
    identities: children(profile, 'PublicIdentity').map((identity) => ({
      uri: requiredText(identity, 'Identity'),
      barred: isTrue(child(identity, 'BarringIndication')),
      psi: ['1', '2'].includes(textAt(identity, 'Extension', 'IdentityType') ?? ''),
    })),
    criteria: shared(JSON.stringify(children(profile, 'InitialFilterCriteria')), () => readCriteria(profile)),
  }));
  if (profiles.length === 0 || profiles.some(({ identities }) => identities.length === 0)) {
    throw new XmlError('expected a ServiceProfile, and a PublicIdentity in each');
  }
  return { impi: requiredText(root, 'PrivateID'), imsi: textAt(root, 'Extension', 'IMSI'), profiles };
}

const COMPACT_HEAD = /^<\?xml[^>]*><IMSSubscription><PrivateID>([^<&\s]+)<\/PrivateID><ServiceProfile>/;
const COMPACT_IDENTITY = new RegExp(
  `<PublicIdentity>(${BARRED})?<Identity>([^<&\\s]+)</Identity>(${DISTINCT_PSI})?</PublicIdentity>`,
  'y',
);
const COMPACT_TAIL = /<\/ServiceProfile>(?:<Extension><IMSI>(\d+)<\/IMSI><\/Extension>)?<\/IMSSubscription>$/y;

/** Every registration parses a profile, so the shape that {@link writeUserData} gives skips the general parser. */
function parseCompact(xml: string): ImsSubscription | undefined {
  const head = COMPACT_HEAD.exec(xml);
  if (!head) return undefined;
  const identities: ProfileIdentity[] = [];
  let position = head[0].length;
  COMPACT_IDENTITY.lastIndex = position;
  for (let match = COMPACT_IDENTITY.exec(xml); match; match = COMPACT_IDENTITY.exec(xml)) {
    identities.push({ uri: detached(match[2] ?? ''), barred: match[1] !== undefined, psi: match[3] !== undefined });
    position = COMPACT_IDENTITY.lastIndex;
  }
  const end = xml.indexOf('</ServiceProfile>', position);
  COMPACT_TAIL.lastIndex = end;
  const tail = COMPACT_TAIL.exec(xml);
  const rest = xml.slice(position, end);
  if (!tail || identities.length === 0 || rest.includes('PublicIdentity')) return undefined;
  const criteria = shared(rest, () => readCriteria(readXml(wrap('ServiceProfile', rest), 'ServiceProfile')));
  // A sliced array has no spare capacity, which counts when 100,000 are kept.
  const profiles = [{ identities: identities.slice(), criteria }];
  return { impi: detached(head[1] ?? ''), imsi: tail[1] && detached(tail[1]), profiles };
}

const MAX_SHARED_CRITERIA = 256;
const sharedCriteria = new Map<string, readonly FilterCriterion[]>();

function shared(key: string, read: () => FilterCriterion[]): readonly FilterCriterion[] {
  let criteria = sharedCriteria.get(key);
  if (criteria) return criteria;
  criteria = read();
  if (sharedCriteria.size === MAX_SHARED_CRITERIA) sharedCriteria.clear();
  sharedCriteria.set(detached(key), criteria);
  return criteria;
}
