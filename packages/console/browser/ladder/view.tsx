import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { DecodedView, LadderView as Excerpt } from '../../src/ladder/views.ts';
import { api, withQuery } from '../shell/api.ts';
import { Icon } from '../shell/icon.tsx';
import { linkTo, replacePlace } from '../shell/location.ts';
import { useAction } from '../shell/notices.tsx';
import type { ViewProps } from '../views.ts';
import { Diagram } from './diagram.tsx';
import './ladder.css';
import { usePolled } from '../shell/polled.ts';
import { CallBadges, Picker, partiesOf } from './picker.tsx';

const POLL_MS = 400;
/** Scrolling up by more than this pauses. */
const SLACK_PIXELS = 60;

type Choice = Record<'user' | 'call' | 'routine' | 'trying', string | undefined>;

/** `#/ladder?user=ID` or `#/ladder?call=CALL-ID`, with `routine=1` and `trying=1`. */
export function LadderView({ query }: ViewProps) {
  const [user, call, routine, trying] = ['user', 'call', 'routine', 'trying'].map(
    (name) => query.get(name) || undefined,
  );
  const choice = { user, call, routine, trying };
  const path = withQuery('/api/ladder', choice);
  // A subscriber or a call is followed only for as long as some page asks for it.
  const polled = usePolled<Excerpt>(path, POLL_MS, { whileHidden: true });
  const latest = polled.path === path ? polled.data : undefined;
  return (
    <>
      <Picker user={user} call={call} identities={latest?.identities ?? []} />
      <Sheet key={path} choice={choice} latest={latest} error={polled.error} />
    </>
  );
}

function Title({ choice: { user, call }, latest }: { choice: Choice; latest: Excerpt | undefined }) {
  const known = latest?.call;
  const about = user
    ? latest?.identities.filter((identity) => identity !== user).join(' · ')
    : call
      ? `Call-ID ${call}`
      : 'Every message in the lab';
  return (
    <div class="grow title">
      <h1>
        <span>{user ?? (known ? partiesOf(known) : call ? 'One call' : 'Everything')}</span>
        {known && <CallBadges call={known} />}
      </h1>
      <p class="muted">
        {known?.displayName && (
          <>
            From <bdi class="display-name">{known.displayName}</bdi>
            {' · '}
          </>
        )}
        {about}
      </p>
    </div>
  );
}

function Nothing({ user, call }: Choice) {
  return (
    <div class="empty">
      <h2>{user ? `Nothing of ${user} yet` : call ? 'Nothing of this call is stored' : 'Nothing has happened yet'}</h2>
      <p>
        Messages appear here as they are sent. Register a phone and place a call under{' '}
        <a href={linkTo('subscribers')}>Subscribers</a>, or point your own at a P-CSCF.
      </p>
    </div>
  );
}

function Sheet({ choice, latest, error }: { choice: Choice; latest: Excerpt | undefined; error: string | undefined }) {
  /** What is shown while paused. */
  const [held, setHeld] = useState<Excerpt>();
  const [opened, setOpened] = useState<ReadonlyMap<number, DecodedView>>(new Map());
  const { run } = useAction();
  const scroller = useRef<HTMLDivElement>(null);
  const lastTop = useRef(0);
  const view = held ?? latest;
  const lastRow = view?.rows.at(-1)?.id;
  const behind = held && latest?.rows.at(-1)?.id !== lastRow;
  // A call is read from its start, until the reader has come to its end.
  const keepsToEnd = useRef(!choice.call);

  const toEnd = () => scroller.current?.scrollTo({ top: scroller.current.scrollHeight });
  useLayoutEffect(() => {
    if (!held && keepsToEnd.current) toEnd();
  }, [view, held]);

  function onScroll({ currentTarget }: Event) {
    const { scrollTop, scrollHeight, clientHeight } = currentTarget as HTMLElement;
    if (scrollHeight - scrollTop - clientHeight <= SLACK_PIXELS) keepsToEnd.current = true;
    else if (scrollTop < lastTop.current && keepsToEnd.current) setHeld(view);
    lastTop.current = scrollTop;
  }

  function follow() {
    keepsToEnd.current = true;
    setHeld(undefined);
    setOpened(new Map());
  }

  const toggle = (id: number) =>
    run(async () => {
      setHeld(view);
      const next = new Map(opened);
      if (!next.delete(id)) next.set(id, await api('GET', `/api/ladder/messages/${id}`));
      setOpened(next);
    });

  const earlier = () =>
    run(async () => {
      const before = view?.rows.find(({ kind }) => kind === 'message')?.time;
      setHeld(await api<Excerpt>('GET', withQuery('/api/ladder', { ...choice, before })));
      requestAnimationFrame(toEnd);
    });

  const filter = (name: 'routine' | 'trying', label: string) => (
    <label>
      <input
        type="checkbox"
        checked={!!choice[name]}
        onChange={() => replacePlace('ladder', { ...choice, [name]: choice[name] ? undefined : '1' })}
      />
      {label}
    </label>
  );

  return (
    <section class="card sheet">
      <header class="toolbar">
        <Title choice={choice} latest={latest} />
        <button type="button" class={held && 'primary'} onClick={held ? follow : () => setHeld(view)}>
          <Icon name={held ? 'play' : 'pause'} />
          {held ? 'Follow' : 'Pause'}
        </button>
        <a
          class="button"
          href={withQuery('/api/ladder/trace.pcapng', { ...choice, trying: undefined })}
          title="For Wireshark. It holds keys and password hashes."
          download
        >
          <Icon name="download" />
          pcapng
        </a>
      </header>
      {error && <p class="note bad">{error}</p>}
      {!!latest?.resting.length && (
        <p class="note warn">
          {choice.user || choice.call
            ? 'The core is under load. This selection is traced whole while you follow it.'
            : 'The core is under load, so this is a sample of its calls. Choose a subscriber to miss nothing of theirs.'}
        </p>
      )}
      <div class="scroller" ref={scroller} onScroll={onScroll}>
        {view?.more && (
          <button type="button" class="quiet earlier" onClick={earlier}>
            Show earlier messages
          </button>
        )}
        {view &&
          (view.rows.length > 0 ? <Diagram view={view} opened={opened} onToggle={toggle} /> : <Nothing {...choice} />)}
      </div>
      <footer class="toolbar muted">
        {filter('routine', 'Probes and watchdogs')}
        {filter('trying', '100 Trying')}
        {held && <span class="badge dot accent">{behind ? 'Paused, with newer messages waiting' : 'Paused'}</span>}
        <span class="warning">Click a message to read it. Keys are masked here, but not in the pcapng.</span>
      </footer>
    </section>
  );
}
