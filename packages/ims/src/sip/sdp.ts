import { randomInt } from 'node:crypto';

export const SDP_TYPE = 'application/sdp';

export type Direction = 'sendrecv' | 'sendonly' | 'recvonly' | 'inactive';

/** An end that carries no media names the discard port. */
const DISCARD_PORT = 9;
const MIRRORED: Record<string, Direction> = { sendonly: 'recvonly', recvonly: 'sendonly', inactive: 'inactive' };

/** One end's offers and answers in one session (RFC 3264). */
export class Sdp {
  /** The other end's latest offer or answer. */
  remote = '';
  direction: Direction = 'sendrecv';
  private readonly sessionId = randomInt(2 ** 31);
  private version = 0;
  /** Media sections, without their direction. A later offer keeps their number and order. */
  private sections: string[][];
  private last = '';

  constructor(
    readonly address: string,
    readonly port = DISCARD_PORT,
  ) {
    this.sections = [[`m=audio ${this.port} RTP/AVP 0`, 'a=rtpmap:0 PCMU/8000']];
  }

  /** Takes note of an answer, if the body holds one. */
  accept(body: string): void {
    if (body.startsWith('v=')) this.remote = body;
  }

  offer(direction: Direction = 'sendrecv'): string {
    return this.write(direction);
  }

  /** Takes the first format of the first audio stream, and declines the rest. With no offer, makes one. */
  answer(offer: string): string {
    if (offer.trim() === '') return this.offer();
    this.remote = offer;
    const [session = [], ...offered] = offer.split(/^(?=m=)/m).map((section) => section.split(/\r?\n/));
    const audio = offered.find(([line = '']) => /^m=audio [1-9]/.test(line));
    this.sections = offered.map((lines) => {
      const [media, , protocol, format] = (lines[0] ?? '').split(' ');
      if (lines !== audio) return [`${media} 0 ${protocol} ${format}`];
      const describesFormat = (line: string) =>
        line.startsWith(`a=rtpmap:${format} `) || line.startsWith(`a=fmtp:${format} `);
      return [`${media} ${this.port} ${protocol} ${format}`, ...lines.filter(describesFormat)];
    });
    const direction = [...(audio ?? []), ...session]
      .map((line) => /^a=(sendrecv|sendonly|recvonly|inactive)$/.exec(line)?.[1])
      .find(Boolean);
    return this.write(MIRRORED[direction ?? ''] ?? 'sendrecv');
  }

  private write(direction: Direction): string {
    this.direction = direction;
    const inUse = ([line = '']: string[]) => line.split(' ')[1] !== '0';
    const media = this.sections.flatMap((lines) => (inUse(lines) ? [...lines, `a=${direction}`] : lines)).join('\r\n');
    if (media !== this.last) this.version++;
    this.last = media;
    const where = `IN ${this.address.includes(':') ? 'IP6' : 'IP4'} ${this.address}`;
    return ['v=0', `o=- ${this.sessionId} ${this.version} ${where}`, 's=-', `c=${where}`, 't=0 0', media, ''].join(
      '\r\n',
    );
  }
}
