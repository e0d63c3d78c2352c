import type { z } from 'zod';
import { UserError } from '../errors.ts';
import { countedNodes } from './counts.ts';
import { DEFAULT_NODES, type LabNode, MEDIA_NODES, type Role } from './nodes.ts';
import { PROFILES } from './profiles.ts';
import { type LabConfig, type LabDocument, labSchema } from './schema.ts';

const MAX_DEPTH = 64;

/** Nodes that disagreed on these would not find each other. */
const LAB_WIDE = ['subnet', 'domain', 'profile', 'counts', 'nodes'];

export type Settings = Record<string, unknown>;

export function isSettings(value: unknown): value is Settings {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Later layers win. Maps merge key by key; lists and scalars are replaced. */
export function mergeSettings(...layers: Settings[]): Settings {
  const merged = new Map<string, unknown>();
  for (const [key, value] of layers.flatMap((layer) => Object.entries(layer))) {
    const below = merged.get(key);
    // YAML reads a heading with nothing under it as null.
    if (value !== null && value !== undefined) {
      merged.set(key, isSettings(value) ? mergeSettings(isSettings(below) ? below : {}, value) : value);
    }
  }
  return Object.fromEntries(merged);
}

/** Checks the layers, on top of the defaults and their profile, and gives the lab that they describe. */
export function resolveConfig(...layers: Settings[]): LabConfig {
  for (const layer of layers) checkDepth(layer, []);
  const given = mergeSettings(...layers);
  const profile = Object.entries(PROFILES).find(([name]) => name === given.profile)?.[1] ?? PROFILES.standard;
  const asked = mergeSettings(profile, given);
  const { counts } = validate(mergeSettings({ nodes: {} }, { counts: asked.counts }), []);
  const nodes = { ...DEFAULT_NODES, ...(anchorsCalls(asked) && MEDIA_NODES), ...countedNodes(counts) };
  const document = validate(mergeSettings({ nodes }, asked), []);
  const config = { ...document, nodes: placeNodes(document), document };
  for (const node of config.nodes) configOfNode(config, node);
  checkRegistry(config);
  return config;
}

/** The lab as one node sees it, with that node's own `set` applied. */
export function configOfNode(config: LabConfig, node: LabNode): LabConfig {
  // `config` may be another node's view, whose own settings must not pass for this one's.
  if (Object.keys(node.set).length === 0) return { ...config.document, nodes: config.nodes, document: config.document };
  const shared = LAB_WIDE.find((key) => key in node.set);
  if (shared) throw new UserError(`nodes.${node.name}.set.${shared}: this is a setting of the whole lab`);
  const own = validate(mergeSettings(config.document, node.set), ['nodes', node.name, 'set']);
  return { ...own, nodes: config.nodes, document: config.document };
}

export function nodesOf(config: LabConfig, ...roles: Role[]): LabNode[] {
  return config.nodes.filter((node) => roles.includes(node.role));
}

export function nodeNamed(config: LabConfig, name: string): LabNode {
  const node = config.nodes.find((candidate) => candidate.name === name);
  if (node) return node;
  throw new UserError(`no node is named ${name}: the lab has ${config.nodes.map((each) => each.name).join(', ')}`);
}

/** The registry AS of TR 29.866 6.3, if that solution is on. */
export function registryOf({ bypass, nodes }: LabConfig): LabNode | undefined {
  return bypass.registry === 'off' ? undefined : nodes.find(({ name }) => name === bypass.registryNode);
}

/** The port for TLS on a P-CSCF's own address. A lab that has given that port to plain SIP has none. */
export function tlsPortOf(config: LabConfig, node: LabNode): number | undefined {
  const { pcscf, sip } = configOfNode(config, node);
  const { address = node.address, port } = node.access ?? {};
  const taken = [sip.port, address === node.address ? port : undefined];
  return pcscf.tls.enabled && !taken.includes(pcscf.tls.port) ? pcscf.tls.port : undefined;
}

export function addressInSubnet(subnet: string, host: number): string {
  return `${subnet.slice(0, subnet.lastIndexOf('.'))}.${host}`;
}

function anchorsCalls({ bypass, agw }: Settings): boolean {
  return (isSettings(bypass) && bypass.pcrf === true) || (isSettings(agw) && agw.anchor !== undefined);
}

function placeNodes(document: LabDocument): LabNode[] {
  const nodes: LabNode[] = [];
  for (const [name, { enabled, host, address: given, ...rest }] of Object.entries(document.nodes)) {
    if (!enabled) continue;
    const address = given ?? (host === undefined ? undefined : addressInSubnet(document.subnet, host));
    if (address === undefined) throw new UserError(`nodes.${name}: expected a host number or an address, got neither`);
    if (rest.access && rest.role !== 'pcscf')
      throw new UserError(`nodes.${name}.access: only a P-CSCF has this setting`);
    const twin = nodes.find((node) => node.address === address);
    if (twin) throw new UserError(`nodes.${name}: expected an address of its own, got ${address}, as ${twin.name} has`);
    const { hostName: fqdn = `${name}.${document.domain}`, sipPort, diameterPort } = rest.external ?? {};
    const namesake = nodes.find((node) => node.fqdn === fqdn);
    if (namesake)
      throw new UserError(`nodes.${name}: expected a host name of its own, got ${fqdn}, as ${namesake.name} has`);
    const ports = { sip: sipPort && { port: sipPort }, diameter: diameterPort && { port: diameterPort } };
    nodes.push({ ...rest, name, address, fqdn, set: mergeSettings(rest.set, ports) });
  }
  return nodes;
}

/** A registry that is disabled is like one that is down. */
function checkRegistry({ bypass: { registry, registryNode }, document }: LabConfig): void {
  if (registry !== 'off' && document.nodes[registryNode]?.role !== 'as')
    throw new UserError(`bypass.registryNode: expected the name of an AS, got "${registryNode}"`);
}

/** A YAML alias can make a map contain itself. */
function checkDepth(value: unknown, path: string[]): void {
  if (typeof value !== 'object' || value === null) return;
  if (path.length > MAX_DEPTH) {
    throw new UserError(`${path.slice(0, 2).join('.')}: expected settings nested at most ${MAX_DEPTH} deep`);
  }
  for (const [key, inner] of Object.entries(value)) checkDepth(inner, [...path, key]);
}

function validate(settings: Settings, prefix: string[]): LabDocument {
  // A process checks a few documents, which never repays generating a parser.
  const result = labSchema.safeParse(settings, { reportInput: true, jitless: true });
  if (result.success) return result.data;
  throw new UserError(
    result.error.issues
      .slice(0, 1)
      .map((issue) => describe(issue, prefix))
      .join(),
  );
}

function describe(issue: z.core.$ZodIssue, prefix: string[]): string {
  const path = [...prefix, ...issue.path.map(String)];
  if (issue.code === 'unrecognized_keys') return `${[...path, issue.keys[0]].join('.')}: no such setting`;
  const cause = issue.code === 'invalid_key' ? (issue.issues[0] ?? issue) : issue;
  const expected = cause.message.replace(/^[^:]*: (?=expected)/, '').replace(/, received \w+$/, '');
  return `${path.join('.')}: ${expected}, got ${show(issue.input)}`;
}

function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'object' && value !== null) return Array.isArray(value) ? 'a list' : 'a map';
  return String(value ?? 'nothing');
}
