import './subscribers.css';
import { useEffect, useState } from 'preact/hooks';
import type { SubscriberPage, SubscriberRow } from '../../src/subscribers/views.ts';
import { PhonePanel } from '../phones/panel.tsx';
import { withQuery } from '../shell/api.ts';
import { Icon } from '../shell/icon.tsx';
import { phones } from '../shell/live.ts';
import { linkTo, place, replacePlace } from '../shell/location.ts';
import { usePolled } from '../shell/polled.ts';
import { useStore } from '../shell/store.ts';
import { sentence } from '../shell/words.ts';
import type { ViewProps } from '../views.ts';
import { Detail, NodeNames, REFRESH_MS, StateBadge } from './detail.tsx';
import { ImportForm, nameOf, SCHEMES, SubscriberForm } from './forms.tsx';

const PAGE_SIZE = 15;
const TYPING_MS = 200;
/** A search may read every subscriber, so it is repeated less often. */
const SEARCH_REFRESH_MS = 10_000;

function Table({ rows, selected, search }: { rows: SubscriberRow[]; selected: string | null; search: string }) {
  const allPhones = useStore(phones);
  return (
    <table class="subscribers">
      <thead>
        <tr>
          <th>Subscriber</th>
          <th class="optional">IMSI</th>
          <th class="optional">Auth</th>
          <th>State</th>
          <th class="optional">P-CSCF</th>
          <th>S-CSCF</th>
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={row.impi} aria-current={row.impi === selected}>
            <td class="clip">
              <a href={linkTo('subscribers', { search, id: row.impi })}>{nameOf(row)}</a>{' '}
              <span class="muted optional">
                {allPhones.find(({ id, name }) => id === row.impi && name !== nameOf(row))?.name}
              </span>
            </td>
            <td class="optional muted">{row.imsi}</td>
            <td class="optional muted">{SCHEMES[row.auth]}</td>
            <td>
              <StateBadge state={row.state} />
            </td>
            <td class="optional">
              <NodeNames names={row.pcscfs} />
            </td>
            <td>
              <NodeNames names={[row.scscf]} />
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function Nothing({ error, search }: { error: string | undefined; search: string }) {
  if (error) {
    return (
      <div class="empty" role="alert">
        <h2>The subscribers are out of reach</h2>
        <p>{sentence(error)}.</p>
        <a href={linkTo('topology')}>Start the HSS in the topology</a>
      </div>
    );
  }
  return (
    <div class="empty">
      <h2>{search ? 'Nobody matches' : 'No subscribers here'}</h2>
      <p>{search ? 'Try a part of a number, of an IMSI or of an identity.' : 'Add one, or import a file.'}</p>
    </div>
  );
}

export function SubscribersView({ query }: ViewProps) {
  const search = query.get('search') ?? '';
  const id = query.get('id');
  const [typed, setTyped] = useState(search);
  const [trail, setTrail] = useState({ search, pages: [] as string[] });
  const [dialog, setDialog] = useState<'add' | 'import'>();
  const [outcome, setOutcome] = useState<string>();
  const pages = trail.search === search ? trail.pages : [];
  const path = withQuery('/api/subscribers', { search, limit: PAGE_SIZE, after: pages.at(-1) });
  const { data, error, reload } = usePolled<SubscriberPage>(path, search ? SEARCH_REFRESH_MS : REFRESH_MS);
  useEffect(() => setTyped(search), [search]);
  useEffect(() => {
    if (typed === search) return undefined;
    const follow = () => replacePlace('subscribers', { search: typed, id: place.value.query.get('id') ?? undefined });
    const timer = setTimeout(follow, TYPING_MS);
    return () => clearTimeout(timer);
  }, [typed]);

  const onClose = () => setDialog(undefined);
  const turnTo = (to: string[]) => setTrail({ search, pages: to });
  function imported(words: string) {
    setOutcome(words);
    reload();
  }
  function added({ impi }: SubscriberRow) {
    location.hash = linkTo('subscribers', { search, id: impi });
    reload();
  }
  return (
    <div class={`split ${id ? 'with-detail' : ''}`}>
      <section class="card stack" aria-label="Subscribers">
        <div class="toolbar">
          <input
            type="search"
            class="grow"
            aria-label="Search"
            placeholder="Search by number, IMSI or identity"
            maxLength={256}
            value={typed}
            onInput={(event) => setTyped(event.currentTarget.value)}
          />
          <button type="button" onClick={() => setDialog('import')}>
            <Icon name="upload" />
            Import
          </button>
          <button type="button" class="primary" onClick={() => setDialog('add')}>
            <Icon name="plus" />
            Add a subscriber
          </button>
        </div>
        {outcome && (
          <p class="note ok" role="status">
            {outcome}
          </p>
        )}
        {data?.subscribers.length ? (
          <Table rows={data.subscribers} selected={id} search={search} />
        ) : (
          (data || error) && <Nothing error={error} search={search} />
        )}
        {(pages.length > 0 || data?.next) && (
          <nav class="toolbar" aria-label="Pages">
            <span class="muted grow">Page {pages.length + 1}</span>
            <button type="button" disabled={pages.length === 0} onClick={() => turnTo(pages.slice(0, -1))}>
              Previous
            </button>
            <button
              type="button"
              disabled={!data?.next}
              onClick={() => turnTo([...new Set([...pages, data?.next ?? ''])])}
            >
              Next
            </button>
          </nav>
        )}
        {dialog === 'add' && <SubscriberForm onSaved={added} onClose={onClose} />}
        {dialog === 'import' && <ImportForm onDone={imported} onClose={onClose} />}
      </section>
      {id && <Detail key={id} id={id} back={linkTo('subscribers', { search })} onChange={reload} />}
      <PhonePanel />
    </div>
  );
}
