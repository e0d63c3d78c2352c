import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { afterTest, tempDir } from './clean-up.ts';
import { launch, must, ROOT } from './command.ts';

const RATE = 8000;
const WAV_HEADER_BYTES = 44;
const TONE_SECONDS = 120;
const MODULES = ['g711', 'aufile', 'aubridge', 'sndfile', 'cons'];
const PATIENCE = { timeout: 30_000, interval: 100 };

type Inside = (...command: string[]) => string[];

/** The guide's account line, for another demo subscriber and P-CSCF. */
export function accountLine(subscriber: number, pcscf: string): string {
  const [line] = /^<sip:.*auth_pass=.*$/m.exec(readFileSync(join(ROOT, 'docs/softphones.md'), 'utf8'));
  return line
    .replace('001010000000001', `00101000000000${subscriber}`)
    .replace('demo1', `demo${subscriber}`)
    .replace('127.0.10.11', pcscf);
}

/**
 * Debian's baresip, as demo subscriber 1 to 4. Its configuration only replaces the sound card and the keyboard: it
 * plays a tone of its own, and records what it hears. It binds wildcard ports, so it runs in a network namespace.
 */
export class Softphone {
  readonly number: string;
  readonly tone: number;
  private readonly dir = tempDir();
  private readonly heard = join(this.dir, 'heard');
  private readonly consolePort: number;
  private running: ReturnType<typeof launch> | undefined;
  private output = '';

  constructor(
    private readonly inside: Inside,
    readonly subscriber: number,
    pcscf: string,
    address = '127.0.0.1',
  ) {
    this.number = `+1555000000${subscriber}`;
    this.tone = 200 + 300 * subscriber;
    this.consolePort = 5550 + subscriber;
    const config = [
      'module_path /usr/lib/baresip/modules',
      `net_interface ${address}`,
      `audio_source aufile,${this.dir}/tone.wav`,
      'audio_player aubridge,nowhere',
      'audio_alert aubridge,nobody',
      `snd_path ${this.heard}`,
      `cons_listen 127.0.0.1:${this.consolePort}`,
      ...MODULES.map((name) => `module ${name}.so`),
      'module_tmp account.so',
      'module_app menu.so',
    ];
    mkdirSync(this.heard);
    writeFileSync(join(this.dir, 'config'), `${config.join('\n')}\n`);
    writeFileSync(join(this.dir, 'accounts'), `${accountLine(subscriber, pcscf)}\n`);
    writeFileSync(join(this.dir, 'tone.wav'), toneFile(this.tone));
    afterTest(() => this.stop('SIGKILL'));
  }

  /** Starts it, anew if it runs, and waits until it is registered. */
  async register(): Promise<this> {
    await this.stop('SIGTERM');
    this.running = launch(this.inside('stdbuf', '-oL', 'baresip', '-f', this.dir));
    for (const stream of [this.running.child.stdout, this.running.child.stderr])
      stream.on('data', (text) => {
        this.output += text;
      });
    await this.says(/200 OK .*binding/);
    return this;
  }

  /** Makes a call, checks that each end hears the other's tone, and hangs up. */
  async talkTo(callee: Softphone): Promise<void> {
    await this.connectTo(callee);
    await Promise.all([this.hears(callee.tone), callee.hears(this.tone)]);
    await this.hangUpOn(callee);
  }

  async connectTo(callee: Softphone): Promise<void> {
    for (const { heard } of [this, callee]) for (const file of readdirSync(heard)) rmSync(join(heard, file));
    await this.type(`/dial ${callee.number}`);
    await callee.says(/Incoming call/, this);
    await callee.type('/accept');
    await Promise.all([this.says(/Call established/), callee.says(/Call established/)]);
  }

  async hangUpOn(other: Softphone): Promise<void> {
    await this.type('/hangup');
    await other.says(/session closed/);
  }

  /** The samples that it has received, or sent, in this call. */
  recording(direction: 'dec' | 'enc' = 'dec'): number[] {
    const file = readdirSync(this.heard).find((name) => name.endsWith(`-${direction}.wav`));
    const bytes = file ? readFileSync(join(this.heard, file)).subarray(WAV_HEADER_BYTES) : Buffer.alloc(0);
    return Array.from({ length: bytes.length >> 1 }, (_, at) => bytes.readInt16LE(2 * at));
  }

  /** Half a second of packets must each be that tone and little else. */
  private hears(tone: number): Promise<void> {
    const packet = RATE / 50;
    return vi.waitFor(() => {
      const samples = this.recording();
      const packets = Array.from({ length: samples.length / packet }, (_, n) =>
        samples.slice(n * packet, (n + 1) * packet),
      );
      expect(packets.filter((each) => shareOf(tone, each) > 0.9).length, this.output).toBeGreaterThanOrEqual(25);
    }, PATIENCE);
  }

  private async says(pattern: RegExp, other?: Softphone): Promise<void> {
    await vi.waitFor(() => expect(this.output, other?.output).toMatch(pattern), PATIENCE);
    this.output = this.output.slice(this.output.search(pattern) + 1);
  }

  private async type(command: string): Promise<void> {
    await must(this.inside('bash', '-c', `echo "$0" >/dev/udp/127.0.0.1/${this.consolePort}`, command));
  }

  private async stop(signal: NodeJS.Signals): Promise<void> {
    this.running?.child.kill(signal);
    await this.running?.done;
    this.output = '';
  }
}

/**
 * Each phone stays reachable when its S-CSCF is killed, and does nothing for it. The caller registers first, as its
 * next refresh would, because the S-CSCF may have been its own too.
 */
export async function survivesScscfKill(reims: (...args: string[]) => Promise<string>, caller, callee): Promise<void> {
  const scscfOf = async ({ subscriber }: Softphone) =>
    JSON.parse(await reims('subscribers', 'show', `00101000000000${subscriber}`, '--json')).scscf;
  const killed = await scscfOf(callee);
  await reims('kill', killed);
  await (await caller.register()).talkTo(callee);
  expect(await scscfOf(callee)).not.toBe(killed);
  await reims('start', killed);
}

/** How much of the samples' energy is at one frequency, from 0 to 1. */
function shareOf(frequency: number, samples: number[]): number {
  const sum = (wave) => samples.reduce((total, x, n) => total + x * wave((2 * Math.PI * frequency * n) / RATE), 0);
  const energy = samples.reduce((total, x) => total + x * x, 0);
  return (2 * (sum(Math.sin) ** 2 + sum(Math.cos) ** 2)) / (samples.length * energy);
}

/** Mono, 16 bits. */
function toneFile(frequency: number): Buffer {
  const second = Int16Array.from({ length: RATE }, (_, n) => 12_000 * Math.sin((2 * Math.PI * frequency * n) / RATE));
  const data = Buffer.alloc(2 * RATE * TONE_SECONDS, Buffer.from(second.buffer));
  const words = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer);
  const format = words(16, 0x0001_0001, RATE, 2 * RATE, 0x0010_0002);
  const parts = [
    'RIFF',
    words(WAV_HEADER_BYTES - 8 + data.length),
    'WAVEfmt ',
    format,
    'data',
    words(data.length),
    data,
  ];
  return Buffer.concat(parts.map((part) => Buffer.from(part)));
}
