import { appendFileSync, closeSync, fchmodSync, fstatSync, openSync } from 'node:fs';
import { messageOf, UserError } from '@reims/runtime';
import { Capture, type Entry, type Party, pcapngBlock, pcapngHead } from '@reims/scenarios';

/** A pcapng file that is whole after each write, so that Wireshark can read along. Only its owner may read it. */
export class CaptureFile {
  private readonly capture = new Capture();
  private readonly descriptor: number;

  constructor(
    private readonly path: string,
    nodes: readonly Party[],
  ) {
    this.descriptor = this.explained(() => openSync(path, 'w', 0o600));
    // A file that was there keeps its mode. A pipe to Wireshark is not ours to change.
    if (fstatSync(this.descriptor).isFile()) this.explained(() => fchmodSync(this.descriptor, 0o600));
    this.append(pcapngHead(nodes));
  }

  add(entries: readonly Entry[]): void {
    this.append(Buffer.concat(entries.flatMap((entry) => this.capture.packetsOf(entry)).map(pcapngBlock)));
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private append(bytes: Buffer): void {
    this.explained(() => appendFileSync(this.descriptor, bytes));
  }

  private explained<Result>(step: () => Result): Result {
    try {
      return step();
    } catch (error) {
      throw new UserError(`cannot write ${this.path}: ${messageOf(error)}`);
    }
  }
}
