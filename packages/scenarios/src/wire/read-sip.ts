import { isProbe } from '@reims/runtime';
import { readStun } from '@reims/sip';
import type { Message } from '../timeline.ts';
import { maskText } from './mask.ts';
import type { Reading } from './reading.ts';

const CHALLENGES = [401, 407];

const STUN_ROLES = { request: 'request', success: 'answer', error: 'refusal' } as const;

/** RFC 5626 3.5. They are shown, since a phone sends them only when its story asks for them. */
function readKeepAlive(bytes: Buffer, raw: string): Reading | undefined {
  if (raw === '\r\n') return { name: 'CRLF pong', role: 'answer', text: 'The answer to a keep-alive' };
  if (raw.trim() === '') return { name: 'CRLF ping', role: 'request', text: 'A keep-alive' };
  const stun = readStun(bytes);
  if (!stun) return undefined;
  const { type, transaction, mapped } = stun;
  const name = `STUN Binding ${type}`;
  const text = `${name}\ntransaction: ${transaction}${mapped ? `\nmapped: ${mapped.address} port ${mapped.port}` : ''}`;
  return { name, role: STUN_ROLES[type], exchange: transaction, text };
}

/** Works on the text alone, so that a message that no parser accepts is still shown. */
export function readSip({ bytes, sender, receiver }: Message): Reading {
  const raw = bytes.toString();
  const keepAlive = readKeepAlive(bytes, raw);
  if (keepAlive) return { ...keepAlive, keepAlive: true };
  const text = maskText(raw).replaceAll('\r\n', '\n').trim();
  const method = /^CSeq\s*:\s*\d+\s+(\S+)/im.exec(text)?.[1];
  const exchange = `${method} ${/;\s*branch\s*=\s*([^\s;,]+)/i.exec(text)?.[1]}`;
  const betweenNodes = [sender, receiver].every(({ role }) => role !== 'ue' && role !== 'outside');
  const routine = betweenNodes && isProbe(text) ? 'routine' : undefined;

  const [, code, reason] = /^SIP\/2\.0 (\d{3}) ?(.*)/.exec(text) ?? [];
  if (code === undefined) {
    const deregisters = method === 'REGISTER' && /^Expires\s*:\s*0$|;expires=0\b/im.test(text);
    const remark = deregisters ? 'expires 0' : /^(?:Event|o)\s*:\s*([^\s;]+)/im.exec(text)?.[1];
    return { name: text.split(/\s/, 1)[0] ?? '', remark, role: 'request', exchange, chatter: routine, text };
  }
  const status = Number(code);
  return {
    name: `${code} ${reason}`,
    remark: status >= 200 && status < 300 ? method : undefined,
    role: status >= 400 && !CHALLENGES.includes(status) ? 'refusal' : 'answer',
    exchange,
    chatter: routine ?? (status === 100 ? 'trying' : undefined),
    text,
  };
}
