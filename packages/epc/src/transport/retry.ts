/** Sends something until it is answered or has been sent often enough. */
export class Retry<Answer> {
  /** Undefined if no answer came. */
  readonly answer: Promise<Answer | undefined>;
  private resolve: (answer: Answer | undefined) => void = () => {};
  private readonly timer: NodeJS.Timeout;

  /** @param send Is told how many times it has been called before. */
  constructor(send: (earlier: number) => void, intervalMs: number, attempts: number) {
    this.answer = new Promise((resolve) => {
      this.resolve = resolve;
    });
    send(0);
    let sent = 1;
    this.timer = setInterval(() => (sent < attempts ? send(sent++) : this.settle(undefined)), intervalMs);
  }

  settle(answer: Answer | undefined): void {
    clearInterval(this.timer);
    this.resolve(answer);
  }
}
