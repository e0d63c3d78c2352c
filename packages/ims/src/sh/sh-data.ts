import type { PrivateIdentity, PublicIdentity } from '../identity.ts';
import type { FilterCriterion } from '../profile/criteria.ts';
import { criterionXml, readCriterion } from '../profile/criteria-xml.ts';
import {
  child,
  children,
  integerOf,
  leaf,
  memberOf,
  requiredText,
  textAt,
  wrap,
  XML_DECLARATION,
  type XmlNode,
  xmlReader,
} from '../xml.ts';

/** The position is the value in the XML. */
const USER_STATES = ['NOT_REGISTERED', 'REGISTERED', 'REGISTERED_UNREG_SERVICES', 'AUTHENTICATION_PENDING'] as const;
export type ImsUserState = (typeof USER_STATES)[number];

export interface RepositoryData {
  readonly serviceIndication: string;
  /** 0 creates the data, and each change takes {@link nextSequenceNumber}. */
  readonly sequenceNumber: number;
  /** Well-formed XML, kept as it stands. Without it, the data is removed or absent. */
  readonly serviceData?: string | undefined;
}

/** The parts of the Sh-Data document (TS 29.328 annex D) that our HSS holds. */
export interface ShData {
  readonly impus?: readonly PublicIdentity[] | undefined;
  readonly msisdns?: readonly string[] | undefined;
  readonly repository?: readonly RepositoryData[] | undefined;
  /** Empty when no S-CSCF is assigned. */
  readonly scscfName?: string | undefined;
  readonly criteria?: readonly FilterCriterion[] | undefined;
  readonly userState?: ImsUserState | undefined;
  /** In a notification: identities that no longer exist. */
  readonly deletedImpus?: readonly PublicIdentity[] | undefined;
  readonly imsi?: string | undefined;
  readonly impis?: readonly PrivateIdentity[] | undefined;
}

/** TS 29.328 6.1.2.1. */
export const nextSequenceNumber = (current: number): number => (current % 65535) + 1;

const leaves = (name: string, values: readonly string[] = []) => values.map((value) => leaf(name, value)).join('');
const unlessEmpty = (name: string, content: string) => content && wrap(name, content);
/** Each release of the schema adds its elements one Extension deeper. */
const extended = (depth: number, content: string): string =>
  depth === 0 ? content : unlessEmpty('Extension', extended(depth - 1, content));

function repositoryXml({ serviceIndication, sequenceNumber, serviceData }: RepositoryData): string {
  const data = serviceData === undefined ? '' : wrap('ServiceData', serviceData);
  return wrap(
    'RepositoryData',
    leaf('ServiceIndication', serviceIndication) + leaf('SequenceNumber', sequenceNumber) + data,
  );
}

export function writeShData(data: ShData): string {
  const ims = [
    leaf('SCSCFName', data.scscfName),
    data.criteria && wrap('IFCs', data.criteria.map(criterionXml).join('')),
    data.userState && leaf('IMSUserState', USER_STATES.indexOf(data.userState)),
  ];
  const parts = [
    (data.impus || data.msisdns) &&
      wrap('PublicIdentifiers', leaves('IMSPublicIdentity', data.impus) + leaves('MSISDN', data.msisdns)),
    ...(data.repository ?? []).map(repositoryXml),
    unlessEmpty('Sh-IMS-Data', ims.join('')),
    extended(
      1,
      unlessEmpty('DeletedIdentities', leaves('IMSPublicIdentity', data.deletedImpus)) +
        extended(4, leaf('IMSI', data.imsi) + leaves('IMSPrivateUserIdentity', data.impis)),
    ),
  ];
  return XML_DECLARATION + wrap('Sh-Data', parts.join(''));
}

const readXml = xmlReader(['Sh-Data.RepositoryData.ServiceData']);

function textsOf(parent: XmlNode | undefined, name: string): string[] | undefined {
  const texts = children(parent, name).flatMap((node) => textAt(node) ?? []);
  return texts.length > 0 ? texts : undefined;
}

/** The element that holds `name`, at whatever depth of Extension the sender's release puts it. */
function holderOf(node: XmlNode | undefined, name: string): XmlNode | undefined {
  return node === undefined || child(node, name) !== undefined ? node : holderOf(child(node, 'Extension'), name);
}

/** @throws XmlError */
export function parseShData(xml: string): ShData {
  const root = readXml(xml, 'Sh-Data');
  const ims = child(root, 'Sh-IMS-Data');
  const state = child(ims, 'IMSUserState');
  const criteria = child(ims, 'IFCs');
  const repository = children(root, 'RepositoryData').map((node) => ({
    serviceIndication: requiredText(node, 'ServiceIndication'),
    sequenceNumber: integerOf(child(node, 'SequenceNumber'), 'SequenceNumber'),
    serviceData: textAt(node, 'ServiceData'),
  }));
  return {
    impus: textsOf(child(root, 'PublicIdentifiers'), 'IMSPublicIdentity'),
    msisdns: textsOf(child(root, 'PublicIdentifiers'), 'MSISDN'),
    repository: repository.length > 0 ? repository : undefined,
    scscfName: textAt(ims, 'SCSCFName'),
    criteria: criteria === undefined ? undefined : children(criteria, 'InitialFilterCriteria').map(readCriterion),
    userState: state === undefined ? undefined : memberOf(USER_STATES, state, 'IMSUserState'),
    deletedImpus: textsOf(child(root, 'Extension', 'DeletedIdentities'), 'IMSPublicIdentity'),
    imsi: textAt(holderOf(root, 'IMSI'), 'IMSI'),
    impis: textsOf(holderOf(root, 'IMSPrivateUserIdentity'), 'IMSPrivateUserIdentity'),
  };
}
