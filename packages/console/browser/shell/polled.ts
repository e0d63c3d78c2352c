import { useEffect, useState } from 'preact/hooks';
import { ApiError, api } from './api.ts';

interface Latest<Reply> {
  /** It stays while another path loads, so that the page does not flicker. */
  readonly data?: Reply;
  /** What `data` came from. */
  readonly path?: string;
  readonly error?: string;
}

export interface Polled<Reply> extends Latest<Reply> {
  reload(): void;
}

/** On a slow machine the page is drawn less often, and so keeps most of its time for the user. */
const RESTS_PER_DRAW = 5;

async function timeToPaint(): Promise<number> {
  if (document.hidden) return 0;
  const began = performance.now();
  const hidden = new AbortController();
  await new Promise((resolve) => {
    requestAnimationFrame(() => setTimeout(resolve));
    // A hidden page has no frames.
    document.addEventListener('visibilitychange', resolve, { signal: hidden.signal });
  });
  hidden.abort();
  return performance.now() - began;
}

/**
 * Gets a path now, and again after each pause. A request waits for the answer before it, so a slow page makes no queue.
 * @param whileHidden Goes on in a page that nobody sees.
 */
export function usePolled<Reply>(path: string, pauseMs: number, { whileHidden = false } = {}): Polled<Reply> {
  const [latest, setLatest] = useState<Latest<Reply>>({});
  const [round, setRound] = useState(0);
  useEffect(() => {
    const left = new AbortController();
    let timer: number | undefined;
    let last = '';
    async function load() {
      // The shell says so when the console does not answer at all.
      const next = await api<Reply>('GET', path, undefined, left.signal).then(
        (data) => ({ data, path }),
        (error) => (error instanceof ApiError && error.status > 0 ? { error: error.message } : undefined),
      );
      if (left.signal.aborted) return;
      const text = JSON.stringify(next);
      if (next && text !== last) setLatest(next);
      last = text;
      const drawMs = await timeToPaint();
      if (!left.signal.aborted) wait(Math.max(pauseMs, RESTS_PER_DRAW * drawMs));
    }
    function wait(ms: number) {
      timer = window.setTimeout(() => (document.hidden && !whileHidden ? wait(pauseMs) : void load()), ms);
    }
    void load();
    return () => {
      left.abort();
      clearTimeout(timer);
    };
  }, [path, pauseMs, whileHidden, round]);
  return { ...latest, reload: () => setRound((count) => count + 1) };
}
