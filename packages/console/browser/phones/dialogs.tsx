import type { PhoneView } from '../../src/phones/views.ts';
import type { SubscriberPage } from '../../src/subscribers/views.ts';
import { Field, FormDialog, textOf } from '../shell/controls.tsx';
import { lab, phones } from '../shell/live.ts';
import { usePolled } from '../shell/polled.ts';
import { dial, switchOn } from './calls.ts';

const SUGGESTIONS_MS = 60_000;

export function RegisterDialog({ subscriber, onClose }: { subscriber?: string; onClose: () => void }) {
  const known = usePolled<SubscriberPage>('/api/subscribers', SUGGESTIONS_MS).data?.subscribers ?? [];
  const free = known.filter(({ impi }) => !phones.value.some(({ id }) => id === impi)).map((s) => s.msisdn ?? s.impi);
  const running = (role: string) =>
    lab.value?.nodes.filter((node) => node.role === role && node.state !== 'down') ?? [];
  const submit = (fields: FormData) =>
    switchOn({
      subscriber: textOf(fields, 'subscriber').trim() || (free[0] ?? ''),
      name: textOf(fields, 'name') || undefined,
      pcscf: textOf(fields, 'pcscf') || undefined,
      attach: fields.has('attach') ? undefined : false,
    });
  return (
    <FormDialog title="Register a phone" verb="register" submit={submit} onClose={onClose}>
      <Field label="Display name" name="name" hint="It goes into From. The phone answers calls by itself." />
      <Field
        label="Subscriber"
        name="subscriber"
        initial={subscriber}
        placeholder={free[0]}
        required={free.length === 0}
        list="free-subscribers"
        hint="A number, an IMSI or any identity."
      />
      <datalist id="free-subscribers">
        {free.map((id) => (
          <option key={id} value={id} />
        ))}
      </datalist>
      <label class="field">
        P-CSCF
        <select name="pcscf">
          <option value="">The one with the fewest phones</option>
          {running('pcscf').map(({ name }) => (
            <option key={name}>{name}</option>
          ))}
        </select>
      </label>
      {running('mme-stub').length > 0 && (
        <label class="choice">
          <input type="checkbox" name="attach" defaultChecked />
          Attach through the packet core
        </label>
      )}
    </FormDialog>
  );
}

export function DialDialog({ phone, onClose }: { phone: PhoneView; onClose: () => void }) {
  const others = phones.value.filter(({ id }) => id !== phone.id);
  const numberOf = ({ msisdn, impu }: PhoneView) => (msisdn ? `+${msisdn}` : impu);
  const submit = (fields: FormData) => dial(phone, textOf(fields, 'to'));
  return (
    <FormDialog title={`Call from ${phone.name}`} verb="call" submit={submit} onClose={onClose}>
      <Field
        label="To"
        name="to"
        initial={others[0] && numberOf(others[0])}
        required
        list="other-phones"
        hint="A subscriber's number, or a sip: or tel: URI."
      />
      <datalist id="other-phones">
        {others.map((other) => (
          <option key={other.id} value={numberOf(other)} label={other.name} />
        ))}
      </datalist>
    </FormDialog>
  );
}
