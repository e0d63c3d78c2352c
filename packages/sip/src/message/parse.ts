import { SipSyntaxError, TOKEN } from '../syntax/text.ts';
import { headerKey, knownHeaderKey } from './header-names.ts';
import { extract } from './lists.ts';
import { SipRequest } from './request.ts';
import { SipResponse } from './response.ts';

/** A call through five proxies and a few application servers has about 40. */
export const MAX_HEADERS = 256;

/** A request that is faulty but whole enough to be answered. */
export class MalformedRequest extends SipSyntaxError {
  constructor(
    readonly request: SipRequest,
    cause: string,
    status?: number,
  ) {
    super(cause, status);
  }
}

const STATUS_LINE = /^SIP\/2\.0 ([1-6]\d\d)(?: ([^\r\n]*))?$/i;
const REQUEST_LINE = /^([\w.!%*+`'~-]+) (\S+) SIP\/(\d+\.\d+)$/i;

/** Parses one datagram, or one framed message, given as Latin-1. */
export function parseMessage(text: string): SipRequest | SipResponse {
  let start = 0;
  while (text.startsWith('\r\n', start)) start += 2;
  const blank = text.indexOf('\r\n\r\n', start);
  const startEnd = text.indexOf('\r\n', start);
  if (startEnd < 0) throw new SipSyntaxError('no line ends in CRLF');

  const keys: string[] = [];
  const lines: string[] = [];
  let fault = splitHeaders(text, startEnd + 2, blank < 0 ? text.length : blank, keys, lines);
  if (blank < 0) fault ??= 'no empty line ends the headers';
  let body = blank < 0 ? '' : text.slice(blank + 4);

  const lengthAt = keys.indexOf('Content-Length');
  if (lengthAt >= 0) {
    extract(keys, lengthAt);
    const digits = /^[^:]*:\s*(\d+)\s*$/.exec(extract(lines, lengthAt))?.[1];
    if (digits === undefined || keys.includes('Content-Length')) fault ??= 'Content-Length is malformed or repeated';
    else if (Number(digits) > body.length) fault ??= 'the body is shorter than Content-Length';
    else body = body.slice(0, Number(digits));
  }

  const startLine = text.slice(start, startEnd);
  const status = STATUS_LINE.exec(startLine);
  if (status) {
    if (fault) throw new SipSyntaxError(fault);
    return new SipResponse(Number(status[1]), status[2] ?? '', keys, lines, body);
  }
  const parts = REQUEST_LINE.exec(startLine);
  const method = parts?.[1];
  const request = new SipRequest(method ?? startLine.split(' ', 1).join(), parts?.[2] ?? '', keys, lines, body);
  if (method === undefined && !TOKEN.test(request.method)) throw new SipSyntaxError('the start line is malformed');
  if (method === undefined) throw new MalformedRequest(request, 'the request line is malformed');
  if (parts?.[3] !== '2.0') throw new MalformedRequest(request, 'only SIP/2.0 is spoken here', 505);
  if (fault) throw new MalformedRequest(request, fault);
  return request;
}

const otherKey = (name: string): string | undefined => (TOKEN.test(name) ? headerKey(name) : undefined);

/** Fills `keys` and `lines`, unfolding as it goes. Returns the first fault; faulty lines are left out. */
function splitHeaders(text: string, from: number, to: number, keys: string[], lines: string[]): string | undefined {
  let fault: string | undefined;
  for (let at = from, count = 0; at < to; count++) {
    if (count === MAX_HEADERS) return `more than ${MAX_HEADERS} header lines`;
    const end = text.indexOf('\r', at);
    if (end < 0 || text.indexOf('\n', at) !== end + 1) return 'a header line does not end in CRLF';
    const line = text.slice(at, end);
    at = end + 2;
    const lead = line.charCodeAt(0);
    if ((lead === 32 || lead === 9) && lines.length > 0) {
      lines[lines.length - 1] += ` ${line.trimStart()}`;
      continue;
    }
    const colon = Math.max(line.indexOf(':'), 0);
    const key = knownHeaderKey(line, colon) ?? otherKey(line.slice(0, colon).trimEnd());
    if (key === undefined) {
      fault ??= 'a header has no valid name';
      continue;
    }
    keys.push(key);
    lines.push(line);
  }
  return fault;
}
