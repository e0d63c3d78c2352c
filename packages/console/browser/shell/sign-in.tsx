import { useState } from 'preact/hooks';
import { api } from './api.ts';
import { Trouble } from './controls.tsx';
import { connect } from './live.ts';
import { useAction } from './notices.tsx';

export function SignIn({ advice }: { advice: string }) {
  const [token, setToken] = useState('');
  const [error, setError] = useState<string>();
  const { busy, run } = useAction(setError);
  const [words, command] = advice.split(/(?<=type:) /);
  function submit(event: Event) {
    event.preventDefault();
    void run(() => api('POST', '/api/session', { token: token.trim() }).then(connect));
  }
  return (
    <form class="card sign-in stack" onSubmit={submit}>
      <h1>Sign in</h1>
      <p class="muted">{words}</p>
      {command && <code class="command">{command}</code>}
      <label class="field">
        Token
        <input type="password" required value={token} onInput={(event) => setToken(event.currentTarget.value)} />
      </label>
      <Trouble text={error} />
      <button type="submit" class="primary" aria-busy={busy}>
        Open the console
      </button>
    </form>
  );
}
