/**
 * A time-out that lets the sockets be read first. Timers run before input in the event loop, so after a stall of
 * this process a plain one would give up on a message that has long arrived.
 */
export class Deadline {
  private readonly timer: NodeJS.Timeout;
  private lastLook?: NodeJS.Immediate;

  constructor(ms: number, expire: () => void) {
    this.timer = setTimeout(() => {
      this.lastLook = setImmediate(expire);
    }, ms);
  }

  cancel(): void {
    clearTimeout(this.timer);
    clearImmediate(this.lastLook);
  }
}
