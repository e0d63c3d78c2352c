import { labSchema, PROFILES, resolveConfig } from '@reims/runtime';
import { z } from 'zod';

type Schema = z.core.JSONSchema.JSONSchema;

const INTRODUCTION = `# Settings

<!-- Made by "npm run generate" from packages/runtime/src/config. -->

One YAML file describes the whole lab, and every setting in it is optional. From weakest to strongest, a value comes
from the default, the profile, the file (\`--config\`), \`--subnet\`, \`--set PATH=VALUE\`, and a node's own \`set\`.
Maps merge key by key; lists are replaced. A node's own \`set\` can't change \`subnet\`, \`domain\`, \`profile\`, \`counts\` or \`nodes\`.

\`\`\`yaml
subnet: 127.0.20.0/24
counts: { pcscf: 3 }
detector:
  deadMs: 3000
nodes:
  scscf3: { role: scscf, host: 33 }
  icscf2: { enabled: false }
  scscf1: { set: { logLevel: debug } }
\`\`\`

A mistake is reported with its path, what was expected and the bad value. The file is UTF-8, or UTF-16 with a
byte-order mark.`;

/** docs/settings.md, from the schema's defaults and descriptions. */
export function settingsPage(): string {
  const top = Object.entries(z.toJSONSchema(labSchema, { unrepresentable: 'any', io: 'input' }).properties ?? {});
  const isGroup = ([name, schema]: [string, unknown]) => rowsOf(name, schema as Schema).some(([path]) => path !== name);
  const general = top.filter((entry) => !isGroup(entry)).flatMap(([name, schema]) => rowsOf(name, schema as Schema));
  const groups = top.filter(isGroup).map(([name, schema]) => section(name, rowsOf(name, schema as Schema)));
  const profiles = Object.entries(PROFILES).map(([name, settings]) => {
    const changes = assignments(settings).map(code).join(', ');
    return `| ${code(name)} | ${changes || 'The defaults'} |`;
  });
  const profileTable = ['## Profiles', '', '| Profile | Settings |', '|---|---|', ...profiles].join('\n');
  const nodes = resolveConfig().nodes.map(({ name, role, address }) => `| ${code(name)} | ${role} | ${address} |`);
  const nodeTable = ['## Default nodes', '', '| Node | Role | Address |', '|---|---|---|', ...nodes].join('\n');
  return `${[INTRODUCTION, nodeTable, section('General', general), ...groups, profileTable].join('\n\n')}\n`;
}

const code = (text: string) => `\`${text}\``;
const show = (value: unknown) => (typeof value === 'string' && value !== '' ? value : JSON.stringify(value));

function section(title: string, rows: string[][]): string {
  const lines = rows.map(([path = '', ...rest]) => [code(path), ...rest].map((cell) => cell.replaceAll('|', '\\|')));
  const head = [`## ${title}`, '', '| Setting | Takes | Default | Meaning |', '|---|---|---|---|'];
  return [...head, ...lines.map((cells) => `| ${cells.join(' | ')} |`)].join('\n');
}

function rowsOf(path: string, schema: Schema): string[][] {
  const [suffix, entry] = schema.type === 'array' ? ['[]', schema.items] : ['.NAME', schema.additionalProperties];
  const inner = (entry as Schema | undefined)?.properties;
  const children = Object.entries(inner ?? schema.properties ?? {}).flatMap(([name, child]) =>
    rowsOf(`${path}${inner ? suffix : ''}.${name}`, child as Schema),
  );
  if (schema.properties && !schema.description) return children;
  const fallback = schema.default === undefined ? '' : code(show(schema.default));
  return [[path, kindOf(schema), fallback, schema.description ?? ''], ...children];
}

function kindOf(schema: Schema): string {
  if (schema.enum) return schema.enum.map((value) => code(show(value))).join(', ');
  if (schema.anyOf) return schema.anyOf.map(kindOf).join(' or ');
  const kinds: Record<string, string> = { array: 'list', object: 'map', string: 'text', boolean: 'true or false' };
  return kinds[String(schema.type)] ?? String(schema.type ?? 'any');
}

function assignments(settings: object, prefix = ''): string[] {
  return Object.entries(settings).flatMap(([name, value]) =>
    value?.constructor === Object ? assignments(value, `${prefix}${name}.`) : `${prefix}${name}=${show(value)}`,
  );
}
