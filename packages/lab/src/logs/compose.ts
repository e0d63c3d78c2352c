import { PassThrough } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import { resolveConfig, UserError } from '@reims/runtime';
import type Docker from 'dockerode';
import { composeContainers } from '../docker/compose-lab.ts';
import { connectEngine, explainEngineError, LABELS, unframe } from '../docker/engine.ts';
import { LineCutter, type LogRequest } from './read.ts';

/** A node may stay down for long, so the engine is asked about it less often than about one that is starting. */
const POLLS_PER_INSPECTION = 10;

/** The lines of a node's log in the Compose lab, in batches. */
export async function* readComposeLog(node: string, { lines, follow }: LogRequest): AsyncGenerator<string[]> {
  const docker = await connectEngine();
  const all = await composeContainers(docker);
  const found = all.find(({ Labels }) => Labels[LABELS.node] === node);
  if (!found) {
    const names = all.map(({ Labels }) => Labels[LABELS.node]).sort();
    throw new UserError(`no node is named ${node}: the lab has ${names.join(', ')}`);
  }
  const container = docker.getContainer(found.Id);
  const tail = lines === undefined ? {} : { tail: lines };
  if (!follow) {
    const frames = await container.logs({ stdout: true, stderr: true, ...tail }).catch(explainEngineError);
    const cutter = new LineCutter();
    yield [...cutter.push(Buffer.from(unframe(Buffer.from(frames)))), ...cutter.end()];
    return;
  }

  // The engine ends the stream when the container stops.
  const stateOf = async () => (await container.inspect().catch(explainEngineError)).State;
  const pause = POLLS_PER_INSPECTION * resolveConfig().supervisor.pollMs;
  let state = await stateOf();
  yield* followRun(docker, container, tail);
  for (;;) {
    await delay(pause);
    const before = state;
    state = await stateOf();
    if (state.StartedAt === before.StartedAt) continue;
    // A node takes far longer than this rounding to stop and to start.
    yield* followRun(docker, container, { since: Date.parse(state.StartedAt) / 1000 });
  }
}

async function* followRun(docker: Docker, container: Docker.Container, from: { tail?: number; since?: number }) {
  const frames = await container.logs({ stdout: true, stderr: true, follow: true, ...from }).catch(explainEngineError);
  const output = new PassThrough();
  docker.modem.demuxStream(frames, output, output);
  frames.once('close', () => output.end()).on('error', () => {});
  const cutter = new LineCutter();
  for await (const chunk of output as AsyncIterable<Buffer>) yield cutter.push(chunk);
  yield cutter.end();
}
