/** Runs procedures one at a time, in the order given. */
export class Turns {
  private last: Promise<unknown> = Promise.resolve();

  take<T>(procedure: () => Promise<T> | T): Promise<T> {
    const result = this.last.then(procedure);
    this.last = result.catch(() => {});
    return result;
  }
}
