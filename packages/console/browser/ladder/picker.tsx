import { timeOfDay } from '@reims/scenarios/drawing';
import { useRef, useState } from 'preact/hooks';
import type { CallView, RecentView } from '../../src/ladder/views.ts';
import { linkTo } from '../shell/location.ts';
import { usePolled } from '../shell/polled.ts';

const POLL_MS = 1000;
const TONES = { calling: 'plain', ringing: 'accent', answered: 'ok', ended: 'plain', failed: 'bad' };

export const partiesOf = ({ from, to }: CallView): string => `${from} → ${to}`;

export function CallBadges({ call }: { call: CallView }) {
  const { state, status, method, restorationSteps } = call;
  const word = method === 'MESSAGE' && state === 'ended' ? 'delivered' : state;
  return (
    <>
      <span class={`badge ${TONES[state]}`}>{state === 'failed' ? `failed ${status}` : word}</span>
      {restorationSteps > 0 && <span class="badge warn">restoration</span>}
    </>
  );
}

interface PickerProps {
  readonly user: string | undefined;
  readonly call: string | undefined;
  readonly identities: readonly string[];
}

/** Chooses what the ladder shows. On a narrow screen its lists fold away. */
export function Picker({ user, call, identities }: PickerProps) {
  const { data: reply } = usePolled<RecentView>('/api/ladder/recent', POLL_MS);
  const [pointedAt, setPointedAt] = useState(false);
  const [unfolded, setUnfolded] = useState(false);
  // Under load the lists would move away from under the pointer.
  const shown = useRef(reply);
  if (!pointedAt || !shown.current?.calls.length) shown.current = reply;
  const { calls = [], users = [] } = shown.current ?? {};

  function onSubmit(event: SubmitEvent) {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    const text = String(new FormData(form).get('user')).trim();
    form.reset();
    location.hash = linkTo('ladder', calls.some(({ id }) => id === text) ? { call: text } : { user: text });
  }
  const link = (query: { user?: string; call?: string }, current: boolean) => ({
    href: linkTo('ladder', query),
    'aria-current': current,
    onClick: () => {
      setUnfolded(false);
      setPointedAt(false);
    },
  });

  return (
    <aside class={`card picker ${unfolded ? 'unfolded' : ''}`} aria-label="What the ladder shows">
      <form class="toolbar" onSubmit={onSubmit}>
        <input class="grow" type="search" name="user" aria-label="Subscriber" placeholder="Number, IMSI or SIP URI" />
        <button type="button" class="unfold" aria-expanded={unfolded} onClick={() => setUnfolded(!unfolded)}>
          Recent
        </button>
      </form>
      <div class="lists" onPointerMove={() => setPointedAt(true)} onPointerLeave={() => setPointedAt(false)}>
        <a {...link({}, !user && !call)}>
          <b>Everything</b>
        </a>
        <h3>Subscribers</h3>
        <nav aria-label="Recent subscribers" class="users">
          {users.map(({ name, time }) => (
            <a key={name} {...link({ user: name }, identities.includes(name))}>
              <b class="grow">{name}</b>
              <time>{timeOfDay(time).slice(0, 8)}</time>
            </a>
          ))}
          {users.length === 0 && <p class="muted">None seen yet</p>}
        </nav>
        <h3>Calls</h3>
        <nav aria-label="Recent calls" class="calls">
          {calls.map((each) => (
            <a key={each.id} {...link({ call: each.id }, each.id === call)}>
              <b title={partiesOf(each)}>{partiesOf(each)}</b>
              <CallBadges call={each} />
              <time>{timeOfDay(each.time).slice(0, 8)}</time>
            </a>
          ))}
          {calls.length === 0 && <p class="muted">None seen yet</p>}
        </nav>
      </div>
    </aside>
  );
}
