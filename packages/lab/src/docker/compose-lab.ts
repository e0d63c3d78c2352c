import { buffer } from 'node:stream/consumers';
import { type Role, resolveConfig, UserError } from '@reims/runtime';
import type Docker from 'dockerode';
import { AdminClient, type AdminTransport } from '../admin-client.ts';
import { NodeSet } from '../node-set.ts';
import type { RunningLab } from '../running-lab.ts';
import { COMPOSE_LAB, connectEngine, explainEngineError, IMAGE_PATHS, LABELS, ofLab, unframe } from './engine.ts';
import { readExecStream } from './exec-stream.ts';
import { NodeContainer } from './node-container.ts';

/** Finds the lab that `docker compose up` runs. */
export async function connectComposeLab(): Promise<RunningLab> {
  const docker = await connectEngine();
  const found = await composeContainers(docker);
  const timers = resolveConfig().supervisor;
  const nodes = found
    .map(({ Id, Labels }) => {
      const { [LABELS.node]: name = '', [LABELS.role]: role, [LABELS.address]: address = '' } = Labels;
      const container = docker.getContainer(Id);
      return { node: { name, role: role as Role, address }, container, admin: execTransport(container), timers };
    })
    .sort((a, b) => a.node.address.localeCompare(b.node.address, 'en', { numeric: true }));
  const set = new NodeSet(new Map(nodes.map((each) => [each.node.name, new NodeContainer(each)])));
  return {
    status: () => set.status(),
    act: (action, name) => set.act(action, name),
    admin(name) {
      const transport = nodes.find(({ node }) => node.name === name)?.admin;
      if (!transport) throw new UserError(`no node is named ${name}`);
      return new AdminClient(name, transport);
    },
  };
}

/** Makes the call from inside the container: under Docker Desktop its address can't be reached from here. */
function execTransport(container: Docker.Container): AdminTransport {
  return async ({ method, path, body = '', onText, signal }) => {
    const payload = Buffer.from(body);
    const Cmd = ['node', `${IMAGE_PATHS.dist}/call.js`, method, path, onText ? 'stream' : String(payload.length)];
    const attach = { AttachStdin: true, AttachStdout: true, AttachStderr: true };
    const exec = await container.exec({ Cmd, ...attach }).catch(explainEngineError);
    const stream = await exec.start({ hijack: true, stdin: true }).catch(explainEngineError);
    if (onText) return readExecStream(container, stream, onText, signal);
    stream.write(payload);
    const output = unframe(await buffer(stream));
    const [, status, reply = ''] = /^(\d{3})\n(.*)$/s.exec(output) ?? [];
    if (!status) throw new Error(output.trim());
    return { status: Number(status), body: reply };
  };
}

/** The containers of the Compose lab's nodes, running or not. */
export async function composeContainers(docker: Docker): Promise<Docker.ContainerInfo[]> {
  const project = process.env.COMPOSE_PROJECT_NAME;
  const label = [...ofLab(COMPOSE_LAB).label, 'com.docker.compose.oneoff=False'];
  if (project) label.push(`com.docker.compose.project=${project}`);
  const found = await docker.listContainers({ all: true, filters: { label } });
  if (found.length === 0) throw new UserError('no Compose lab is running: start one with "docker compose up"');
  const projects = new Set(found.map(({ Labels }) => Labels['com.docker.compose.project']));
  if (projects.size > 1) {
    throw new UserError(`there are several Compose labs: set COMPOSE_PROJECT_NAME to ${[...projects].join(' or ')}`);
  }
  return found;
}
