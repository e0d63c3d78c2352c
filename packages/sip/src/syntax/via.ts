import { BRANCHED_VIA } from './plain.ts';
import { formatParams, type Params, parseParams, SipSyntaxError } from './text.ts';
import { formatHostPort, type HostPort, parseHostPort } from './uri.ts';

export const MAGIC_COOKIE = 'z9hG4bK';

export interface Via extends HostPort {
  /** In upper case. */
  readonly transport: string;
  readonly params: Params;
}

const VIA = /^SIP\s*\/\s*[\d.]+\s*\/\s*([\w.!%*+`'~-]+)\s+([^;\s][^;]*)(?:;(.+))?$/is;

export function parseVia(text: string): Via {
  const plain = BRANCHED_VIA.exec(text);
  if (!plain) return parseAnyVia(text);
  const params: Params = new Map<string, string>().set('branch', plain[4] ?? '');
  if (plain[5]) params.set('rport', '');
  return { transport: plain[1] ?? '', host: plain[2] ?? '', port: plain[3] ? Number(plain[3]) : undefined, params };
}

export function parseAnyVia(text: string): Via {
  const [, transport, sentBy, params = ''] = VIA.exec(text) ?? [];
  if (transport === undefined || sentBy === undefined) throw new SipSyntaxError('a Via is malformed');
  const { host, port } = parseHostPort(sentBy.trimEnd());
  return { transport: transport.toUpperCase(), host, port, params: parseParams(params) };
}

export function formatVia({ transport, host, port, params }: Via): string {
  return `SIP/2.0/${transport} ${formatHostPort(host, port)}${formatParams(params)}`;
}
