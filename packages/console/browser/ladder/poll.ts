import { useEffect, useState } from 'preact/hooks';
import { ApiError, api } from '../shell/api.ts';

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
 * Asks for a path again and again. A request waits for the answer before it, so a slow page makes no queue anywhere.
 * The last reply stays until one for another path has come.
 */
export function usePoll<Reply>(path: string, pauseMs: number): { reply?: Reply; path?: string; error?: string } {
  const [state, setState] = useState({});
  useEffect(() => {
    let timer: ReturnType<typeof setTimeout> | undefined;
    let wanted = true;
    let last = '';
    async function ask() {
      // The shell says so when the console does not answer at all.
      const next = await api<Reply>('GET', path).then(
        (reply) => ({ reply, path }),
        (error) => (error instanceof ApiError && error.status > 0 ? { error: error.message } : undefined),
      );
      if (!wanted) return;
      const text = JSON.stringify(next);
      if (next && text !== last) setState(next);
      last = text;
      const drawMs = await timeToPaint();
      if (wanted) timer = setTimeout(ask, Math.max(pauseMs, RESTS_PER_DRAW * drawMs));
    }
    void ask();
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [path, pauseMs]);
  return state;
}
