/** The Node timers that are set, of one delay. */
export interface TimerGroup {
  readonly ms: number;
  readonly repeating: boolean;
  readonly count: number;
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
  return this.filter((timer) => timer._destroyed === false).map((timer) => [timer._idleTimeout, timer._repeat !== null]);
}`;

/**
 * Collects the garbage and searches the heap for timers, which stops the process for a moment. Node itself lists only
 * the timers that keep it alive, and counting them as they are set would cost every call.
 */
export async function takeCensus(): Promise<Census> {
  const groups = new Map<string, TimerGroup>();
  for (const [ms, repeating] of await findTimers()) {
    const key = `${ms} ${repeating}`;
    groups.set(key, { ms, repeating, count: (groups.get(key)?.count ?? 0) + 1 });
  }
  const { heapUsed, external, rss } = process.memoryUsage();
  const timers = [...groups.values()].sort((a, b) => a.ms - b.ms);
  return { timers, heapBytes: heapUsed, externalBytes: external, residentBytes: rss };
}

/** The session is within this process, and opens no port. */
async function findTimers(): Promise<[ms: number, repeating: boolean][]> {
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
