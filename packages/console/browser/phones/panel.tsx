import './phones.css';
import { useState } from 'preact/hooks';
import type { CallView, PhoneView } from '../../src/phones/views.ts';
import { ActionButton } from '../shell/controls.tsx';
import { Icon } from '../shell/icon.tsx';
import { phones } from '../shell/live.ts';
import { useStore } from '../shell/store.ts';
import { durationText, sentence } from '../shell/words.ts';
import { hangUp, isInCall, ladderOfCall, registerAgain, switchOff } from './calls.ts';
import { DialDialog, RegisterDialog } from './dialogs.tsx';

const TONES = { calling: 'accent', ringing: 'accent', active: 'ok', ended: 'plain', failed: 'bad' };

function CallLine({ call }: { call: CallView }) {
  const { state, direction, peer, peerName, setupMs, cause, callId } = call;
  const who = <bdi>{peerName ?? phones.value.find(({ impu }) => impu === peer)?.name ?? peer}</bdi>;
  const way = direction === 'incoming' ? 'from' : 'to';
  const words = {
    calling: <>Calling {who}…</>,
    ringing: (
      <>
        Ringing: a call {way} {who}
      </>
    ),
    active: <>In a call with {who}</>,
    ended: (
      <>
        The call {way} {who} has ended
      </>
    ),
    failed: (
      <>
        The call {way} {who} failed: {cause}
      </>
    ),
  };
  return (
    <p class={`note ${TONES[state]}`} role="status">
      {words[state]}
      {state === 'active' && setupMs !== undefined && `, set up in ${durationText(setupMs)}`}
      {' · '}
      <a href={ladderOfCall(callId)}>ladder</a>
    </p>
  );
}

function PhoneItem({ phone, onDial }: { phone: PhoneView; onDial: () => void }) {
  const { name, msisdn, impu, state, pcscf, scscf, trouble, call } = phone;
  const path = state === 'registered' ? [pcscf, scscf].filter(Boolean).join(' → ') : state;
  return (
    <li class="phone" aria-label={name}>
      <div class={`avatar ${{ registered: 'accent', registering: 'plain', offline: 'bad' }[state]}`}>
        <Icon name="phone" />
      </div>
      <div class="grow">
        <strong>{name}</strong>
        <div class="muted clip">{msisdn ? `+${msisdn}` : impu}</div>
        <div class="muted clip">{path}</div>
      </div>
      <div class="toolbar">
        {isInCall(phone) ? (
          <ActionButton look="bad" action={() => hangUp(phone)}>
            Hang up
          </ActionButton>
        ) : state === 'offline' ? (
          <ActionButton action={() => registerAgain(phone)}>Register</ActionButton>
        ) : (
          <button type="button" class="ok" disabled={state === 'registering'} onClick={onDial}>
            Call
          </button>
        )}
        <ActionButton look="quiet" icon="close" title="De-register" action={() => switchOff(phone)} />
      </div>
      {trouble && <p class="note bad">{sentence(trouble)}</p>}
      {call && <CallLine call={call} />}
    </li>
  );
}

export function PhonePanel() {
  const all = useStore(phones);
  const [dialog, setDialog] = useState<'register' | PhoneView>();
  const onClose = () => setDialog(undefined);
  return (
    <section class="card stack" aria-label="Phones">
      <div class="toolbar">
        <h2 class="grow">Phones</h2>
        <button type="button" onClick={() => setDialog('register')}>
          <Icon name="plus" />
          Add a phone
        </button>
      </div>
      {all.length === 0 ? (
        <p class="muted">
          Simulated phones register, call and answer over real SIP. Add two, and let one call the other.
        </p>
      ) : (
        <ul class="bare">
          {all.map((phone) => (
            <PhoneItem key={phone.id} phone={phone} onDial={() => setDialog(phone)} />
          ))}
        </ul>
      )}
      {dialog === 'register' ? (
        <RegisterDialog onClose={onClose} />
      ) : (
        dialog && <DialDialog phone={dialog} onClose={onClose} />
      )}
    </section>
  );
}
