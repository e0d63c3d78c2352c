import { LABELS } from '@reims/lab';
import { Document, parse } from 'yaml';

interface Service {
  readonly command: readonly string[];
  readonly environment: Readonly<Record<string, string>>;
  readonly labels?: Readonly<Record<string, string>>;
}

const HEADER = ` Made by "npm run generate". It adds PostgreSQL and a second HSS. See docs/redundancy.md.
   REIMS_DATABASE_PASSWORD=... docker compose -f compose.yaml -f compose.postgres.yaml up`;

const [HSS1_HOST, HSS2_HOST, POSTGRES_HOST] = [41, 42, 49];
// biome-ignore-start lint/suspicious/noTemplateCurlyInString: these are Compose's variables
const PASSWORD = '${REIMS_DATABASE_PASSWORD:?choose a password for the database}';
const IMAGE = '${REIMS_POSTGRES_IMAGE:-postgres:16}';
// biome-ignore-end lint/suspicious/noTemplateCurlyInString: these are Compose's variables

/** The override for the default Compose file. An override replaces a command whole, so it repeats each one. */
export function postgresOverride(composeFile: string): string {
  const services: Record<string, Service> = parse(composeFile, { merge: true }).services;
  const first = services.hss1?.labels?.[LABELS.address] ?? '';
  const addressOf = (host: number) => first.replace(/\d+$/, String(host));
  const hss2: Service = JSON.parse(
    JSON.stringify(services.hss1).replaceAll('hss1', 'hss2').replaceAll(addressOf(HSS1_HOST), addressOf(HSS2_HOST)),
  );
  const options = [
    '--set=nodes.hss2.role=hss',
    `--set=nodes.hss2.host=${HSS2_HOST}`,
    `--set=hss.database=postgresql://reims@${addressOf(POSTGRES_HOST)}/reims`,
  ];
  const changeOf = ({ command, labels }: Service) => ({
    command: [...command, ...options],
    ...(labels?.[LABELS.role] === 'hss' && { depends_on: ['postgres'] }),
  });
  const withPassword = (service: object, environment = {}) => ({
    ...service,
    environment: { ...environment, PGPASSWORD: PASSWORD },
  });
  const changed = Object.fromEntries(Object.entries(services).map(([name, service]) => [name, changeOf(service)]));

  const postgres = {
    image: IMAGE,
    environment: { POSTGRES_USER: 'reims', POSTGRES_PASSWORD: PASSWORD, PGDATA: '/var/lib/postgresql/data' },
    networks: { core: { ipv4_address: addressOf(POSTGRES_HOST) } },
    volumes: ['postgres:/var/lib/postgresql/data'],
  };
  const document = new Document(
    {
      services: {
        ...changed,
        hss1: withPassword(changed.hss1 ?? {}),
        hss2: withPassword({ ...hss2, ...changeOf(hss2) }, hss2.environment),
        postgres,
      },
      volumes: { hss2: {}, postgres: {} },
    },
    { compat: 'yaml-1.1', aliasDuplicateObjects: false },
  );
  document.commentBefore = HEADER;
  return document.toString({ lineWidth: 0, singleQuote: true });
}
