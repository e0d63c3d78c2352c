import { useState } from 'preact/hooks';
import type { SubscriberRow, SubscriberView } from '../../src/subscribers/views.ts';
import { ladderOfUser } from '../phones/calls.ts';
import { RegisterDialog } from '../phones/dialogs.tsx';
import { api } from '../shell/api.ts';
import { CloseLink, Facts, FormDialog, Trouble } from '../shell/controls.tsx';
import { Icon } from '../shell/icon.tsx';
import { lab, phones } from '../shell/live.ts';
import { usePolled } from '../shell/polled.ts';
import { useReveal } from '../shell/size.ts';
import { useStore } from '../shell/store.ts';
import { nameOf, pathOf, SCHEMES, SubscriberForm } from './forms.tsx';

export const REFRESH_MS = 2000;

const STATES = {
  registered: { tone: 'ok', text: 'registered' },
  unregistered: { tone: 'warn', text: 'unregistered' },
  'not-registered': { tone: 'plain', text: 'not registered' },
};

export const StateBadge = ({ state }: Pick<SubscriberRow, 'state'>) => (
  <span class={`badge dot ${STATES[state].tone}`}>{STATES[state].text}</span>
);

/** The HSS goes on naming a node that is down, until a request sets restoration off. */
export function NodeNames({ names }: { names: readonly (string | null)[] }) {
  const nodes = useStore(lab)?.nodes ?? [];
  const known = names.filter((name) => name !== null);
  if (known.length === 0) return <span class="muted">–</span>;
  const stateOf = (name: string) => nodes.find((node) => node.name === name)?.state ?? 'external';
  return (
    <span class="toolbar">
      {known.map((name) => (
        <span key={name} class={['running', 'external'].includes(stateOf(name)) ? '' : 'badge bad'}>
          {['running', 'external'].includes(stateOf(name)) ? name : `${name} ${stateOf(name)}`}
        </span>
      ))}
    </span>
  );
}

/** A long one wraps before a host or a parameter. */
const code = (text: string | number | undefined) =>
  text !== undefined && (
    <code>
      {String(text)
        .split(/(?=[@;])/)
        .flatMap((part, index) => [part, <wbr key={index} />])}
    </code>
  );

function RestorationData({ sets }: Pick<SubscriberView, 'sets'>) {
  const backups = sets.flatMap(({ restoration }) => restoration);
  const contacts = backups.flatMap((backup) => backup.contacts.map((contact) => ({ ...backup, ...contact })));
  const dialog = (held?: { callId: string; contact: string }) => held && code(`${held.callId} to ${held.contact}`);
  return (
    <>
      <h3>Restoration data in the HSS</h3>
      {contacts.length === 0 && (
        <p class="muted">
          None. When a phone registers, its S-CSCF backs up here what another would need to take over.
        </p>
      )}
      {contacts.map(
        ({ impi, contact, path, callId, initialCseq, expiresAt, scheme, subscription, pcscfSubscription }) => (
          <div key={impi + contact} class="backup">
            <Facts
              rows={{
                User: backups.length > 1 && code(impi),
                Contact: code(contact),
                Path: code(path),
                'Call-ID': code(callId),
                CSeq: code(initialCseq),
                Expires: expiresAt && new Date(expiresAt).toLocaleString(),
                Scheme: scheme,
                'UE dialog': dialog(subscription),
                'P-CSCF dialog': dialog(pcscfSubscription),
              }}
            />
          </div>
        ),
      )}
    </>
  );
}

interface DetailProps {
  readonly id: string;
  /** The address of the list without this. */
  readonly back: string;
  readonly onChange: () => void;
}

export function Detail({ id, back, onChange }: DetailProps) {
  const { data: held, error, reload } = usePolled<SubscriberView>(pathOf(id), REFRESH_MS);
  const [dialog, setDialog] = useState<'edit' | 'remove' | 'phone'>();
  const hasPhone = useStore(phones).some((phone) => phone.id === held?.impi);
  const ref = useReveal<HTMLElement>(held?.impi);
  const onClose = () => setDialog(undefined);
  function changed() {
    reload();
    onChange();
  }
  async function remove() {
    await api('DELETE', pathOf(id));
    location.hash = back;
    onChange();
  }
  return (
    <section ref={ref} class="card stack" aria-label="Subscriber">
      <div class="toolbar">
        <h1 class="clip">{held ? nameOf(held) : 'Subscriber'}</h1>
        {held && <StateBadge state={held.state} />}
        <span class="grow" />
        <CloseLink href={back} />
      </div>
      <Trouble text={error} />
      {held && (
        <>
          <div class="toolbar">
            {!hasPhone && (
              <button type="button" class="primary" onClick={() => setDialog('phone')}>
                <Icon name="phone" />
                Register
              </button>
            )}
            <a class="button" href={ladderOfUser(held.impus[0] ?? held.impi)}>
              Ladder
            </a>
            <button type="button" onClick={() => setDialog('edit')}>
              Edit
            </button>
            <button type="button" onClick={() => setDialog('remove')}>
              Remove
            </button>
          </div>
          <Facts
            rows={{
              'P-CSCF': <NodeNames names={held.pcscfs} />,
              'S-CSCF': <NodeNames names={[held.scscf]} />,
              Pending: held.reassignmentPending && 'Another S-CSCF may take over',
              Attached: held.servingNodes.map(({ host }) => host.split('.')[0]).join(', '),
              Auth: SCHEMES[held.auth],
              Private: code(held.impi),
              Public: held.sets
                .flatMap(({ identities }) => identities)
                .map(({ uri, barred }) => (
                  <div key={uri} class="identity">
                    {code(barred ? `${uri} (barred)` : uri)}
                  </div>
                )),
            }}
          />
          <RestorationData sets={held.sets} />
          {dialog === 'edit' && <SubscriberForm held={held} onSaved={changed} onClose={onClose} />}
          {dialog === 'phone' && <RegisterDialog subscriber={held.msisdn ?? held.impi} onClose={onClose} />}
          {dialog === 'remove' && (
            <FormDialog title={`Remove ${nameOf(held)}?`} verb="remove" look="bad" submit={remove} onClose={onClose}>
              <p>Its registrations end, and the HSS forgets its keys and its data. This cannot be undone.</p>
            </FormDialog>
          )}
        </>
      )}
    </section>
  );
}
