import { fromOctets, parseNameAddr, type SipResponse, sameUri, toOctets } from '@reims/sip';
import { leaf, textAt, wrap, XML_DECLARATION, XmlError, xmlReader } from '../xml.ts';

/** TS 24.229 7.6. The root element has the words of the media type the other way round. */
export const IMS_3GPP_TYPE = 'application/3gpp-ims+xml';

const document = (content: string) => toOctets(`${XML_DECLARATION}<ims-3gpp version="1">${content}</ims-3gpp>`);
const readXml = xmlReader();

/** The body that hands a filter criterion's ServiceInfo to its AS. */
export const serviceInfoBody = (info: string): string => document(leaf('service-info', info));

/**
 * Makes a 504 the "specific error response" of TS 23.380 4.4.2 and 4.4.3.
 * @param asserted The sender's URI as the UE knows it, from Path or Service-Route.
 */
export function askToRegisterAgain(response: SipResponse, asserted: string, reason: string): SipResponse {
  const service = leaf('type', 'restoration') + leaf('reason', reason) + leaf('action', 'initial-registration');
  return response
    .set('P-Asserted-Identity', `<${asserted}>`)
    .setBody(IMS_3GPP_TYPE, document(wrap('alternative-service', service)));
}

/**
 * TS 24.229 5.1.2A.1.6.
 * @param known The URIs of the UE's Path and Service-Route. A 504 from anyone else is an ordinary failure.
 */
export function asksToRegisterAgain(response: SipResponse, known: readonly string[]): boolean {
  if (response.status !== 504 || response.contentType !== IMS_3GPP_TYPE) return false;
  const asserted = response.list('P-Asserted-Identity').map((value) => parseNameAddr(value).uri);
  if (!asserted.some((uri) => known.some((each) => sameUri(uri, each)))) return false;
  try {
    const root = readXml(fromOctets(response.body), 'ims-3gpp');
    const field = (name: string) => textAt(root, 'alternative-service', name);
    return field('type') === 'restoration' && field('action') === 'initial-registration';
  } catch (error) {
    if (error instanceof XmlError) return false;
    throw error;
  }
}
