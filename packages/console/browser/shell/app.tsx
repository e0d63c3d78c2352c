import { useEffect } from 'preact/hooks';
import { VIEWS } from '../views.ts';
import { Icon } from './icon.tsx';
import { connection, lab } from './live.ts';
import { linkTo, place } from './location.ts';
import { Notice } from './notices.tsx';
import { SignIn } from './sign-in.tsx';
import { useStore } from './store.ts';
import { theme, toggleTheme } from './theme.ts';

function Health() {
  const nodes = useStore(lab)?.nodes ?? [];
  if (useStore(connection).state !== 'live') return null;
  const out = nodes.filter(({ state }) => state !== 'running' && state !== 'external');
  const [first] = out;
  const trouble = out.length === 1 ? `${first?.name} is ${first?.state}` : `${out.length} of ${nodes.length} nodes out`;
  return (
    <a class={`badge dot ${first ? 'bad' : 'ok'}`} href={linkTo('topology', { node: first?.name })} aria-live="polite">
      {first ? trouble : `${nodes.length} nodes up`}
    </a>
  );
}

export function App() {
  const { view: id, query } = useStore(place);
  const link = useStore(connection);
  const dark = useStore(theme) === 'dark';
  const view = VIEWS.find((each) => each.id === id) ?? VIEWS[0];
  useEffect(() => {
    document.title = `${view.title} · reims`;
  }, [view]);
  return (
    <>
      <header class="top">
        <a class="brand" href="#/">
          <Icon name="pulse" />
          reims
        </a>
        <nav aria-label="Views">
          {VIEWS.map((each) => (
            <a key={each.id} href={linkTo(each.id)} aria-current={each === view ? 'page' : undefined}>
              <Icon name={each.icon} />
              {each.title}
            </a>
          ))}
        </nav>
        <Health />
        <button type="button" class="quiet" aria-label={dark ? 'Light theme' : 'Dark theme'} onClick={toggleTheme}>
          <Icon name={dark ? 'sun' : 'moon'} />
        </button>
      </header>
      {link.state === 'lost' && (
        <p class="offline" role="alert">
          The console does not answer. Start the lab again, with <code>reims up</code> or <code>docker compose up</code>
          , and this page carries on by itself.
        </p>
      )}
      <main class={`view-${view.id}`}>
        {link.state === 'locked' ? (
          <SignIn advice={link.advice} />
        ) : (
          lab.value && <view.component key={view.id} query={query} />
        )}
      </main>
      <Notice />
    </>
  );
}
