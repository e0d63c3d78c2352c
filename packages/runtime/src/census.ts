/** The Node timers that are set, and that run the same function. */
export interface TimerGroup {
  /** Its name, or else the start of its text. */
  readonly callback: string;
  readonly count: number;
  readonly longestMs: number;
}

/** The body of `GET /census`. */
export interface Census {
  readonly timers: readonly TimerGroup[];
  /** After a full collection. */
  readonly heapBytes: number;
  /** Buffers, and whatever else the heap's objects hold outside it. */
  readonly externalBytes: number;
  readonly residentBytes: number;
}

const SLOT = 'reims.timerPrototype';
const LIST_SET_TIMERS = `function () {
  return this.filter((timer) => timer._destroyed === false && timer._onTimeout).map(({ _onTimeout: run, _idleTimeout: ms }) =>
    [run.name || String(run).replace(/\\s+/g, ' ').slice(0, 80), ms]);
}`;

/**
 * Collects the garbage and searches the heap for timers, which stops the process for a moment. Node itself lists only
 * the timers that keep it alive, and counting them as they are set would cost every call.
 */
export async function takeCensus(): Promise<Census> {
  const groups = new Map<string, TimerGroup>();
  for (const [callback, ms] of await findTimers()) {
    const { count = 0, longestMs = 0 } = groups.get(callback) ?? {};
    groups.set(callback, { callback, count: count + 1, longestMs: Math.max(longestMs, ms) });
  }
  const { heapUsed, external, rss } = process.memoryUsage();
  return { timers: [...groups.values()], heapBytes: heapUsed, externalBytes: external, residentBytes: rss };
}

/** The session is within this process, and opens no port. */
async function findTimers(): Promise<[callback: string, ms: number][]> {
  const { Session } = await import('node:inspector/promises');
  const sample = setTimeout(() => {});
  clearTimeout(sample);
  Reflect.set(globalThis, Symbol.for(SLOT), Object.getPrototypeOf(sample));
  const session = new Session();
  session.connect();
  try {
    const prototype = await session.post('Runtime.evaluate', { expression: `globalThis[Symbol.for('${SLOT}')]` });
    const { objects } = await session.post('Runtime.queryObjects', {
      prototypeObjectId: prototype.result.objectId ?? '',
    });
    const { result } = await session.post('Runtime.callFunctionOn', {
      objectId: objects.objectId,
      functionDeclaration: LIST_SET_TIMERS,
      returnByValue: true,
    });
    return result.value;
  } finally {
    session.disconnect();
  }
}
