import { XMLParser, XMLValidator } from 'fast-xml-parser';

/** A document that is not well formed, or does not follow its schema. */
export class XmlError extends Error {
  override readonly name = 'XmlError';
}

/** An element's children by name, or the text of one that has none. */
export type XmlNode = string | { readonly [name: string]: readonly XmlNode[] | undefined };

const MAX_XML_CHARACTERS = 1 << 20;
export const MAX_XML_DEPTH = 100;
const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '\r': '&#13;' };

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>';

/** An element around ready-made XML. */
export const wrap = (name: string, content: string): string => `<${name}>${content}</${name}>`;

/** An element around text, or nothing if there is no value. */
export function leaf(name: string, value: string | number | undefined): string {
  return value === undefined
    ? ''
    : wrap(
        name,
        String(value).replace(/[&<>\r]/g, (found) => ESCAPES[found] ?? found),
      );
}

/** @param verbatim Paths of the elements whose content is wanted as it stands. */
export function xmlReader(verbatim: string[] = []): (xml: string, root: string) => XmlNode {
  const parser = new XMLParser({
    isArray: () => true,
    parseTagValue: false,
    removeNSPrefix: true,
    ignoreDeclaration: true,
    // This is what turns on numeric character references.
    htmlEntities: true,
    maxNestedTags: MAX_XML_DEPTH,
    stopNodes: verbatim,
  });
  return (xml, root) => {
    if (xml.length > MAX_XML_CHARACTERS) throw new XmlError(`${root} is longer than ${MAX_XML_CHARACTERS} characters`);
    if (xml.includes('<!DOCTYPE')) throw new XmlError(`${root} must not have a document type`);
    const verdict = XMLValidator.validate(xml);
    if (verdict !== true) throw new XmlError(`${root} is not well formed: ${verdict.err.msg}`);
    let document: XmlNode;
    try {
      document = parser.parse(xml);
    } catch (cause) {
      throw new XmlError(`${root} cannot be read: ${cause instanceof Error ? cause.message : cause}`);
    }
    const element = child(document, root);
    if (element === undefined) throw new XmlError(`expected the element ${root}`);
    return element;
  };
}

export function children(node: XmlNode | undefined, name: string): readonly XmlNode[] {
  return (typeof node === 'object' && node[name]) || [];
}

export function child(node: XmlNode | undefined, ...path: string[]): XmlNode | undefined {
  return path.reduce((parent, name) => children(parent, name)[0], node);
}

/** A copy, since a substring would keep its whole document alive. */
export const detached = (text: string): string => Buffer.from(text).toString();

export function textAt(node: XmlNode | undefined, ...path: string[]): string | undefined {
  const found = child(node, ...path);
  return typeof found === 'string' ? detached(found) : undefined;
}

export function requiredText(node: XmlNode | undefined, ...path: string[]): string {
  const text = textAt(node, ...path);
  if (!text) throw new XmlError(`expected text in ${path.join('/')}`);
  return text;
}

export function integerOf(node: XmlNode | undefined, name: string): number {
  if (typeof node !== 'string' || !/^\d{1,10}$/.test(node)) throw new XmlError(`expected a number in ${name}`);
  return Number(node);
}

/** The member of an enumeration that the schema writes as its position. */
export function memberOf<T>(members: readonly T[], node: XmlNode | undefined, name: string): T {
  const member = members[integerOf(node, name)];
  if (member === undefined) throw new XmlError(`expected 0 to ${members.length - 1} in ${name}`);
  return member;
}

export const isTrue = (node: XmlNode | undefined): boolean => node === '1' || node === 'true';
