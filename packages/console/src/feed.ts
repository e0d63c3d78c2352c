/** Hands each value to whoever listens at the time. */
export class Feed<Value> {
  private readonly listeners = new Set<(value: Value) => void>();

  /** Listens until the signal aborts, or for good. */
  listen(listener: (value: Value) => void, until?: AbortSignal): void {
    if (until?.aborted) return;
    this.listeners.add(listener);
    until?.addEventListener('abort', () => this.listeners.delete(listener));
  }

  emit(value: Value): void {
    for (const listener of this.listeners) listener(value);
  }
}
