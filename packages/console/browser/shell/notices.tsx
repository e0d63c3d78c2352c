import { useState } from 'preact/hooks';
import { messageOf } from './api.ts';
import { Icon } from './icon.tsx';
import { Store, useStore } from './store.ts';

const notice = new Store<string | undefined>(undefined);

/** Runs what a click asks for. A failure goes to `onError`, or else is shown over the page until the next try. */
export function useAction(onError = (message?: string) => notice.set(message)) {
  const [busy, setBusy] = useState(false);
  async function run(action: () => Promise<unknown>): Promise<void> {
    if (busy) return;
    setBusy(true);
    onError(undefined);
    await action().catch((error) => onError(messageOf(error)));
    setBusy(false);
  }
  return { busy, run };
}

export function Notice() {
  const text = useStore(notice);
  if (!text) return null;
  return (
    <div class="toast" role="alert">
      <span>{text}</span>
      <button type="button" class="quiet" aria-label="Dismiss" onClick={() => notice.set(undefined)}>
        <Icon name="close" />
      </button>
    </div>
  );
}
