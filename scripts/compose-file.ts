import { accessPorts } from '@reims/cli';
import { COMPOSE_LAB, GATEWAY_HOST, IMAGE_PATHS, LABELS } from '@reims/lab';
import type { LabConfig, LabNode } from '@reims/runtime';
import { Document } from 'yaml';

const variable = (name: string, fallback: string) => `\${${name}:-${fallback}}`;

const NET = variable('REIMS_NET', '10.127.10');
const ACCESS_ADDRESS = variable('REIMS_ACCESS_ADDRESS', '127.0.0.1');
/** Within its container, where a P-CSCF listens for the UAs that come through a published port. */
const ACCESS_LISTENER_PORT = 5070;

const HEADER = ` Made by "npm run generate" from the default lab. See docs/docker.md.
 Settings go in docker/lab.yaml. A killed node stays down until it is started.`;

/** The lab as a Compose file, in the form that both Compose 1.29 and v2 take. It also has the nodes of `bypass`. */
export function composeFile(standard: LabConfig, config: LabConfig): string {
  const build = {
    context: '.',
    dockerfile: 'docker/Dockerfile',
    args: { BASE_IMAGE: variable('REIMS_BASE_IMAGE', 'node:24-slim') },
  };
  const healthcheck = {
    test: ['CMD', 'node', `${IMAGE_PATHS.dist}/call.js`, 'GET', '/healthz'],
    interval: '5s',
    timeout: '4s',
    retries: 3,
    start_period: '30s',
  };
  const document = new Document({}, { merge: true });
  const common = document.createNode({ build, healthcheck, restart: 'no', cap_drop: ['ALL'] });
  document.set('x-node', common);
  const shared = document.createAlias(common, 'node');
  const services = config.nodes.map((node) => {
    const profiles = standard.nodes.some(({ name }) => name === node.name) ? undefined : [config.profile];
    return [node.name, { '<<': shared, profiles, ...serviceOf(config, node) }];
  });
  const subnet = { subnet: `${NET}.0/24`, gateway: `${NET}.${GATEWAY_HOST}` };
  document.set('services', Object.fromEntries(services));
  document.set('networks', { core: { ipam: { config: [subnet] } } });
  document.set('volumes', Object.fromEntries(config.nodes.filter(keepsData).map(({ name }) => [name, {}])));
  document.commentBefore = HEADER;
  // Compose 1.29 reads YAML 1.1, where a bare `no` is false.
  return document.toString({ lineWidth: 0 }).replace('restart: no', "restart: 'no'");
}

const keepsData = (node: LabNode) => node.role === 'hss';

function serviceOf(config: LabConfig, node: LabNode): object {
  const { name, role } = node;
  const address = `${NET}.${node.address.split('.')[3]}`;
  const command = [role, `--name=${name}`, `--config=${IMAGE_PATHS.labFile}`, `--state=${IMAGE_PATHS.state}`];
  command.push(`--subnet=${NET}.0/24`, `--profile=${variable('COMPOSE_PROFILES', '')}`);
  const port = accessPorts(config).find((access) => access.node === node)?.port;
  if (port) {
    const access = { port: ACCESS_LISTENER_PORT, advertisedAddress: ACCESS_ADDRESS, advertisedPort: port };
    command.push(...Object.entries(access).map(([key, value]) => `--set=nodes.${name}.access.${key}=${value}`));
  }
  return {
    command,
    environment: { REIMS_ADMIN: `${address}:${config.adminPort}`, REIMS_STATE: IMAGE_PATHS.state },
    labels: { [LABELS.lab]: COMPOSE_LAB, [LABELS.node]: name, [LABELS.role]: role, [LABELS.address]: address },
    networks: { core: { ipv4_address: address } },
    ports: port && ['udp', 'tcp'].map((transport) => `${ACCESS_ADDRESS}:${port}:${ACCESS_LISTENER_PORT}/${transport}`),
    volumes: keepsData(node) ? [`${name}:${IMAGE_PATHS.state}`] : undefined,
  };
}
