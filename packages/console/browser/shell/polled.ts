import { useEffect, useState } from 'preact/hooks';
import { api, messageOf } from './api.ts';

export interface Polled<Reply> {
  /** It stays while another path loads, so that the page does not flicker. */
  readonly data: Reply | undefined;
  readonly error: string | undefined;
  reload(): void;
}

/** Gets a path now, and again after each pause while the page is visible. */
export function usePolled<Reply>(path: string, pauseMs: number): Polled<Reply> {
  const [state, setState] = useState<{ data?: Reply; error?: string }>({});
  const [round, setRound] = useState(0);
  useEffect(() => {
    const left = new AbortController();
    let timer: number | undefined;
    async function load() {
      const next = await api<Reply>('GET', path, undefined, left.signal).then(
        (data) => ({ data }),
        (error) => ({ error: messageOf(error) }),
      );
      if (left.signal.aborted) return;
      setState(next);
      wait();
    }
    function wait() {
      timer = window.setTimeout(() => (document.hidden ? wait() : void load()), pauseMs);
    }
    void load();
    return () => {
      left.abort();
      clearTimeout(timer);
    };
  }, [path, pauseMs, round]);
  return { data: state.data, error: state.error, reload: () => setRound((count) => count + 1) };
}
