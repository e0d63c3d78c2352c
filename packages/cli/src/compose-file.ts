import { CONSOLE_HOST } from '@reims/console/address';
import { COMPOSE_LAB, GATEWAY_HOST, IMAGE_PATHS, LABELS, logLimitsOf, ownNodes } from '@reims/lab';
import {
  addressInSubnet,
  configOfNode,
  type LabConfig,
  type LabNode,
  mergeSettings,
  nodesOf,
  resolveConfig,
  type Settings,
  UserError,
} from '@reims/runtime';
import { Document } from 'yaml';
import { accessPorts } from './access.ts';

const variable = (name: string, fallback: string) => `\${${name}:-${fallback}}`;

/** Keeps Compose from reading a variable into the user's text. */
const literal = (text: string) => text.replaceAll('$', () => '$$');

/** Containers can't have loopback addresses, so such a lab moves here. */
const PRIVATE_NET = '10.127.10';
const ACCESS_ADDRESS = variable('REIMS_ACCESS_ADDRESS', '127.0.0.1');
/** Within its container, where a P-CSCF listens for the UAs that come through a published port. */
const ACCESS_LISTENER_PORT = 5070;
/** Docker runs a process for each published port. These are enough for ten calls. */
const PUBLISHED_MEDIA_PORTS = 80;

/** The profiles that add nodes. */
const MEDIA_PROFILES = ['bypass', 'seamless'];

const CONSOLE = 'console';
/** It holds the token by which the console reaches every node, and which signs routes. No node can have this name. */
const SHARED_VOLUME = 'shared_token';
const SHARED_MOUNT = `${SHARED_VOLUME}:${IMAGE_PATHS.shared}`;

const HEADER = ` Made by "reims compose". See docs/docker.md.
 Further settings go in docker/lab.yaml. A killed node stays down until it is started.`;

/** Where the containers are. */
interface Placement {
  /** The first three numbers of their addresses. */
  readonly net: string;
  readonly addresses: ReadonlyMap<LabNode, string>;
  /** Missing if the lab has no console. */
  readonly consoleAddress: string | undefined;
  /** What every container is told of the lab. */
  readonly options: readonly string[];
}

/**
 * The lab of these settings as a Compose file, in the form that both Compose 1.29 and v2 take.
 * @param context The path from that file to this package.
 */
export function composeFile(layers: Settings[], context: string): string {
  const asked = resolveConfig(...layers);
  // Unless the settings name a profile, COMPOSE_PROFILES does, and so the nodes that `bypass` adds are there too.
  const config = resolveConfig({ profile: 'bypass' }, ...layers);
  const placement = place(config, mergeSettings(...layers));
  const nodes = ownNodes(config);
  const build = {
    context: literal(context),
    dockerfile: 'docker/Dockerfile',
    args: { BASE_IMAGE: variable('REIMS_BASE_IMAGE', 'node:24-slim') },
  };
  const healthcheck = {
    test: ['CMD', 'node', `${IMAGE_PATHS.dist}/call.js`, 'GET', '/healthz'],
    interval: '10s',
    timeout: '10s',
    retries: 3,
    start_period: '30s',
  };
  const logging = { driver: 'json-file', options: logLimitsOf(config) };
  // Compose 1.29 reads YAML 1.1, where a bare `no` is false.
  const document = new Document({}, { merge: true, compat: 'yaml-1.1' });
  const common = document.createNode({ build, healthcheck, restart: 'no', cap_drop: ['ALL'], logging });
  document.set('x-node', common);
  const shared = document.createAlias(common, 'node');
  const services = nodes.map((node): [string, object] => {
    const profiles = asked.nodes.some(({ name }) => name === node.name) ? undefined : [...MEDIA_PROFILES];
    return [node.name, { '<<': shared, profiles, ...serviceOf(config, node, placement) }];
  });
  const volumes = [...nodes.filter(keepsData).map(() => volumeOf(config)), SHARED_VOLUME];
  if (placement.consoleAddress) {
    services.push([CONSOLE, { '<<': shared, ...consoleService(config, placement) }]);
    volumes.push(CONSOLE);
  }
  const subnet = { subnet: `${placement.net}.0/24`, gateway: `${placement.net}.${GATEWAY_HOST}` };
  document.set('services', Object.fromEntries(services));
  document.set('networks', { core: { ipam: { config: [subnet] } } });
  document.set('volumes', Object.fromEntries(volumes.map((name) => [name, {}])));
  document.commentBefore = HEADER;
  return document.toString({ lineWidth: 0, singleQuote: true });
}

const keepsData = (node: LabNode) => node.role === 'hss';
/** The instances of the HSS share one, and with it their SQLite file. */
const volumeOf = (config: LabConfig) => ownNodes(config).find(keepsData)?.name;

/** A node keeps its host number. One that has an address keeps its last number if it can, or else gets a free one. */
function place(config: LabConfig, { subnet: _, ...given }: Settings): Placement {
  const own = addressInSubnet(config.subnet, 0).slice(0, -2);
  const net = variable('REIMS_NET', own.startsWith('127.') ? PRIVATE_NET : own);
  const options = Object.entries(given).map(([key, value]) => literal(`--set=${key}=${JSON.stringify(value)}`));
  const addresses = new Map<LabNode, string>();
  const free = new Set(Array.from({ length: GATEWAY_HOST - 1 }, (_, index) => index + 1));
  const lastNumber = ({ address }: LabNode) => Number(address.split('.')[3]);
  const hasAddress = ({ name }: LabNode) => config.document.nodes[name]?.address !== undefined;

  for (const node of config.nodes.filter((each) => !hasAddress(each))) {
    if (!free.delete(lastNumber(node)))
      throw new UserError(`nodes.${node.name}.host: expected any but the gateway's, got ${GATEWAY_HOST}`);
    addresses.set(node, `${net}.${lastNumber(node)}`);
  }
  for (const node of config.nodes.filter(({ external, address }) => external && address.startsWith(`${own}.`)))
    free.delete(lastNumber(node));
  for (const node of config.nodes.filter(hasAddress)) {
    const path = `nodes.${node.name}.address`;
    if (node.external && /^(127\.|::1$)/.test(node.address))
      throw new UserError(`${path}: expected an address that containers can reach, got ${node.address}`);
    if (node.external) continue;
    const host = free.has(lastNumber(node)) ? lastNumber(node) : [...free].at(-1);
    if (host === undefined) throw new UserError(`${path}: the containers' network has no address left`);
    free.delete(host);
    addresses.set(node, `${net}.${host}`);
    options.push(`--set=${path}=${net}.${host}`);
  }
  const consoleHost = free.has(CONSOLE_HOST) ? CONSOLE_HOST : [...free].at(-1);
  const hasConsole = config.console.enabled && consoleHost && !config.nodes.some(({ name }) => name === CONSOLE);
  return { net, addresses, options, consoleAddress: hasConsole ? `${net}.${consoleHost}` : undefined };
}

function labOptions({ net, options }: Placement): string[] {
  const files = [`--config=${IMAGE_PATHS.labFile}`, `--state=${IMAGE_PATHS.state}`];
  return [...files, `--subnet=${net}.0/24`, `--profile=${variable('COMPOSE_PROFILES', '')}`, ...options];
}

/** It has none of a node's labels, so no command takes it for one. */
function consoleService(config: LabConfig, placement: Placement): object {
  const { consoleAddress: address } = placement;
  const { port } = config.console;
  const published = `127.0.0.1:${variable('REIMS_CONSOLE_PORT', String(port))}`;
  const own = [`--set=console.address=${address}`, `--set=console.port=${port}`];
  return {
    command: [CONSOLE, '--compose', ...labOptions(placement), ...own],
    healthcheck: { disable: true },
    environment: {
      REIMS_SHARED_STATE: IMAGE_PATHS.shared,
      REIMS_CONSOLE_URL: `http://${published}/`,
      REIMS_CONSOLE_TOKEN: variable('REIMS_CONSOLE_TOKEN', ''),
    },
    networks: { core: { ipv4_address: address } },
    ports: [`${published}:${port}`],
    volumes: [`${CONSOLE}:${IMAGE_PATHS.state}`, SHARED_MOUNT],
  };
}

function serviceOf(config: LabConfig, node: LabNode, placement: Placement): object {
  const { name, role } = node;
  const address = placement.addresses.get(node);
  const command = [role, `--name=${name}`, ...labOptions(placement)];
  const ports: string[] = [];
  const port = accessPorts(config).find((access) => access.node === node)?.port;
  if (port) {
    const access = {
      ...(node.access?.address && { address }),
      port: ACCESS_LISTENER_PORT,
      advertisedAddress: ACCESS_ADDRESS,
      advertisedPort: port,
      tlsPort: ACCESS_LISTENER_PORT + 1,
      advertisedTlsPort: port + 1,
    };
    command.push(...Object.entries(access).map(([key, value]) => `--set=nodes.${name}.access.${key}=${value}`));
    for (const transport of ['udp', 'tcp'])
      ports.push(`${ACCESS_ADDRESS}:${port}:${ACCESS_LISTENER_PORT}/${transport}`);
    ports.push(`${ACCESS_ADDRESS}:${port + 1}:${ACCESS_LISTENER_PORT + 1}/tcp`);
  }
  if (node === nodesOf(config, 'agw-stub')[0] && config.agw.anchor === 'all') {
    const { firstMediaPort: first, lastMediaPort } = config.agw;
    const last =
      lastMediaPort === resolveConfig().agw.lastMediaPort ? first + PUBLISHED_MEDIA_PORTS - 1 : lastMediaPort;
    command.push(`--set=agw.lastMediaPort=${last}`, `--set=agw.advertisedAddress=${ACCESS_ADDRESS}`);
    ports.push(`${ACCESS_ADDRESS}:${first}-${last}:${first}-${last}/udp`);
  }
  return {
    command,
    environment: {
      REIMS_ADMIN: `${address}:${configOfNode(config, node).adminPort}`,
      REIMS_STATE: IMAGE_PATHS.state,
      REIMS_SHARED_STATE: IMAGE_PATHS.shared,
    },
    labels: { [LABELS.lab]: COMPOSE_LAB, [LABELS.node]: name, [LABELS.role]: role, [LABELS.address]: address },
    networks: { core: { ipv4_address: address } },
    ports: ports.length > 0 ? ports : undefined,
    volumes: keepsData(node) ? [`${volumeOf(config)}:${IMAGE_PATHS.state}`, SHARED_MOUNT] : [SHARED_MOUNT],
  };
}
