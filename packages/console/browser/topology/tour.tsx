import type { ComponentChildren } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { NodeView } from '../../src/lab/views.ts';
import type { PhoneView } from '../../src/phones/views.ts';
import type { SubscriberPage } from '../../src/subscribers/views.ts';
import { dial, hangUp, isInCall, ladderOfCall, switchOn } from '../phones/calls.ts';
import { api } from '../shell/api.ts';
import { ActionButton } from '../shell/controls.tsx';
import { Icon } from '../shell/icon.tsx';
import { faults, phones } from '../shell/live.ts';
import { Store, useStore } from '../shell/store.ts';
import { durationText } from '../shell/words.ts';
import { act } from './node-panel.tsx';

const NAMES = ['Alice', 'Bob'];

export const tourHidden = new Store(localStorage.getItem('tour') === 'hidden');

export function hideTour(hidden: boolean): void {
  localStorage.setItem('tour', hidden ? 'hidden' : 'shown');
  tourHidden.set(hidden);
}

/** Subscribers that some other UA has registered are taken last. */
async function registerTwo(): Promise<void> {
  const { subscribers } = await api<SubscriberPage>('GET', '/api/subscribers');
  const free = subscribers
    .filter(({ impi }) => !phones.value.some(({ id }) => id === impi))
    .sort((a, b) => Number(a.state === 'registered') - Number(b.state === 'registered'));
  const names = NAMES.filter((name) => !phones.value.some((phone) => phone.name === name)).slice(
    phones.value.length - 2,
  );
  if (free.length < names.length) throw new Error('This needs two subscribers. Add them under Subscribers.');
  for (const [index, name] of names.entries()) await switchOn({ subscriber: free[index]?.impi ?? '', name });
}

async function call(caller: PhoneView, callee: PhoneView): Promise<void> {
  await Promise.all([caller, callee].filter(isInCall).map(hangUp));
  await dial(caller, callee.impu);
}

interface Step {
  readonly title: string;
  readonly text: string;
  readonly done: boolean;
  readonly control: ComponentChildren;
}

function killControl(victim: NodeView | undefined): ComponentChildren {
  const offer = victim?.offers.find(({ action }) => action === 'kill');
  if (!victim || !offer) return null;
  if (!offer.possible) return offer.command && <code class="command">{offer.command}</code>;
  return (
    <ActionButton look="primary" icon="bolt" action={() => act('kill', victim.name)}>
      Kill {victim.name}
    </ActionButton>
  );
}

/** How far the tour has come is read off the lab, so it holds after a reload, and however the user got there. */
function useSteps(nodes: readonly NodeView[]): Step[] {
  const [caller, callee] = useStore(phones);
  const kills = useStore(faults).filter(
    ({ kind, node }) => kind === 'killed' && nodes.some(({ name, role }) => name === node && role === 'scscf'),
  );
  const both = caller && callee && callee.state !== 'registering' ? { caller, callee } : undefined;
  const kill = both && kills.findLast(({ time }) => time > both.callee.switchedOnAt);
  const attempt = kill && caller?.call && caller.call.startedAt > kill.time ? caller.call : undefined;
  const [a = 'Alice', b = 'Bob'] = [caller?.name, callee?.name];
  return [
    {
      title: 'Register two phones',
      text: both ? `${a} and ${b} are on.` : 'The HSS gets a backup of each.',
      done: both !== undefined,
      control: (
        <ActionButton look="primary" icon="phone" action={registerTwo}>
          Register them
        </ActionButton>
      ),
    },
    {
      title: "Kill the callee's S-CSCF",
      text: kill
        ? `${kill.node} is gone, with its users.`
        : both && !callee?.scscf
          ? `${b} must register again first.`
          : `Calls to ${b} go through it.`,
      done: kill !== undefined,
      control: killControl(nodes.find(({ name }) => name === callee?.scscf)),
    },
    {
      title: 'Call all the same',
      text:
        attempt?.setupMs !== undefined
          ? `${b} answered after ${durationText(attempt.setupMs)}.`
          : attempt?.state === 'failed'
            ? 'It failed. Is another S-CSCF running?'
            : `${b} has noticed nothing.`,
      done: attempt?.setupMs !== undefined,
      control: both && (
        <ActionButton look="primary" icon="phone" action={() => call(both.caller, both.callee)}>
          Place the call
        </ActionButton>
      ),
    },
    {
      title: 'See how it healed',
      text: 'Each step, with its clause.',
      done: false,
      control: attempt && (
        <a class="button primary" href={ladderOfCall(attempt.callId)}>
          <Icon name="ladder" />
          Open the ladder
        </a>
      ),
    },
  ];
}

export function Tour({ nodes }: { nodes: readonly NodeView[] }) {
  const steps = useSteps(nodes);
  const current = steps.findIndex(({ done }) => !done);
  const ref = useRef<HTMLElement>(null);
  const hadFocus = useRef(false);
  // The button that was pressed is gone, and the next takes the keyboard's focus over.
  useLayoutEffect(() => {
    if (hadFocus.current && document.activeElement === document.body)
      ref.current?.querySelector<HTMLElement>('[aria-current] :is(a, button)')?.focus({ preventScroll: true });
  }, [current]);
  hadFocus.current = ref.current?.contains(document.activeElement) ?? false;
  return (
    <section ref={ref} class="card tour" aria-label="Tour">
      <ol class="bare">
        {steps.map(({ title, text, control }, index) => (
          <li key={title} class={index < current ? 'done' : ''} aria-current={index === current ? 'step' : undefined}>
            <span class="number">{index < current ? <Icon name="check" /> : index + 1}</span>
            <div class="grow">
              <strong>{title}</strong>
              <p class="muted clip">{text}</p>
            </div>
            {index === current && control}
          </li>
        ))}
      </ol>
      <button type="button" class="quiet" aria-label="Hide the tour" onClick={() => hideTour(true)}>
        <Icon name="close" />
      </button>
    </section>
  );
}
