import { randomInt } from 'node:crypto';
import { isIPv4 } from 'node:net';
import { type Datagram, encodeRtp, mediaKindOf } from '@reims/epc';
import type { Sdp } from '@reims/ims';
import type { Agent } from './agent.ts';
import { Deferred } from './deferred.ts';
import type { Modem } from './modem/modem.ts';

const FIRST_PORT = 50_000;
const PORT_PAIRS = 5000;
/** 20 ms of silence in PCMU. */
const FRAME = Buffer.alloc(160, 0xff);
const SAMPLES_PER_MS = 8;

/** A UE's way for media: its bearers. Its ports are only numbers in the packets that those carry. */
export class MediaPath {
  private pair = randomInt(PORT_PAIRS);

  constructor(
    readonly modem: Modem,
    readonly address: string,
    readonly everyMs: number,
  ) {}

  nextPort(): number {
    return FIRST_PORT + 2 * (this.pair++ % PORT_PAIRS);
  }
}

/** The RTP of one call: enough to keep a bearer busy, and to show that each end hears the other. */
export class Speech {
  private readonly ssrc = randomInt(2 ** 32);
  private sent = 0;
  private next = new Deferred<number>();
  private stopTimer = () => {};

  constructor(
    private readonly agent: Agent,
    private readonly path: MediaPath,
    private readonly sdp: Sdp,
  ) {
    path.modem.on('media', this.receive);
    this.send();
  }

  /** Waits for the next packet, and gives the identity of the bearer that it came on. */
  heard(): Promise<number> {
    return this.next.promise;
  }

  stop(): void {
    this.stopTimer();
    this.path.modem.off('media', this.receive);
  }

  private readonly receive = ({ destinationPort, payload }: Datagram, ebi: number) => {
    if (destinationPort !== this.sdp.port || mediaKindOf(payload) !== 'rtp') return;
    this.next.resolve(ebi);
    this.next = new Deferred();
  };

  private send(): void {
    const { sdp, path, ssrc } = this;
    this.stopTimer = this.agent.after(path.everyMs, () => this.send());
    const [session = '', ...sections] = sdp.remote.split(/^(?=m=)/m);
    const audio = sections.find((section) => /^m=audio [1-9]/.test(section)) ?? '';
    const destination = /^c=IN IP4 (\S+)/m.exec(audio + session)?.[1] ?? '';
    const destinationPort = Number(audio.split(' ')[1]);
    const wanted = sdp.direction.includes('send') && !/^a=(sendonly|inactive)/m.test(audio + session);
    if (!wanted || !isIPv4(destination) || !(destinationPort <= 65535)) return;
    const count = this.sent++;
    const timestamp = Math.round(count * path.everyMs * SAMPLES_PER_MS) % 2 ** 32;
    const payload = encodeRtp({ payloadType: 0, sequence: count % 2 ** 16, timestamp, ssrc }, FRAME);
    path.modem.sendMedia({ source: sdp.address, sourcePort: sdp.port, destination, destinationPort, payload });
  }
}
