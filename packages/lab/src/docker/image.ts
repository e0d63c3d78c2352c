import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { UserError } from '@reims/runtime';
import type Docker from 'dockerode';
import { PACKAGE_ROOT } from '../programs.ts';
import { explainEngineError } from './engine.ts';

const DOCKERFILE = 'docker/Dockerfile';

/** The image of the current build, which is made if it is missing. Its tag is a hash of all that goes into it. */
export async function ensureImage(docker: Docker, onProgress?: (text: string) => void): Promise<string> {
  const files = contextFiles();
  const base = process.env.REIMS_BASE_IMAGE;
  const hash = createHash('sha256').update(base ?? '');
  for (const file of files) hash.update(readFileSync(join(PACKAGE_ROOT, file)));
  const tag = `reims:${hash.digest('hex').slice(0, 12)}`;
  if ((await docker.listImages({ filters: { reference: [tag] } })).length > 0) return tag;

  onProgress?.(`building the image ${tag}`);
  const options = { t: tag, dockerfile: DOCKERFILE, forcerm: true, buildargs: base ? { BASE_IMAGE: base } : undefined };
  const output = await docker.buildImage({ context: PACKAGE_ROOT, src: files }, options).catch(explainEngineError);
  let npmError: string | undefined;
  for await (const line of createInterface({ input: output })) {
    const { error, stream } = JSON.parse(line) as { error?: string; stream?: string };
    npmError ??= /npm error .*/.exec(stream ?? '')?.[0];
    if (error) throw new UserError(`cannot build the image: ${npmError ?? error}`);
  }
  return tag;
}

/** The built programs and no sources, so that a checkout and an installed package make the same image. */
function contextFiles(): string[] {
  const list = (folder: string) => readdirSync(join(PACKAGE_ROOT, folder)).map((name) => join(folder, name));
  const entry = /'(.+)'/.exec(readFileSync(join(PACKAGE_ROOT, 'dist/node.js'), 'utf8'))?.[1] ?? '';
  return [
    'package.json',
    'LICENSE',
    ...list('bin'),
    ...list('docker'),
    ...list('dist').filter((file) => /\.(js|json|txt)$/.test(file)),
    ...list(join('dist', dirname(entry))),
  ];
}
