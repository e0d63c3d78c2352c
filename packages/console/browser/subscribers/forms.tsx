import { useState } from 'preact/hooks';
import type { SubscriberView } from '../../src/subscribers/views.ts';
import { api } from '../shell/api.ts';
import { Field, FormDialog, textOf } from '../shell/controls.tsx';
import { counted } from '../shell/words.ts';

export const pathOf = (id: string) => `/api/subscribers/${encodeURIComponent(id)}`;
export const nameOf = ({ msisdn, impi }: Pick<SubscriberView, 'msisdn' | 'impi'>) => (msisdn ? `+${msisdn}` : impi);

export const SCHEMES = { digest: 'SIP Digest', aka: 'AKA' };

interface SubscriberFormProps {
  /** Missing for a new one. */
  readonly held?: SubscriberView;
  readonly onSaved: (saved: SubscriberView) => void;
  readonly onClose: () => void;
}

export function SubscriberForm({ held, onSaved, onClose }: SubscriberFormProps) {
  const [auth, setAuth] = useState<string>(held?.auth ?? 'digest');
  const keeps = held?.auth === auth;
  const secret = { secret: true, required: !keeps, placeholder: keeps ? 'Unchanged' : undefined };
  async function submit(fields: FormData) {
    const { auth: _, impu, operator, operatorKind, ...given } = Object.fromEntries(fields);
    const body = {
      ...given,
      ...(operatorKind && { [String(operatorKind)]: operator }),
      ...(impu !== undefined && { impu: textOf(fields, 'impu').split(/\s+/).filter(Boolean) }),
    };
    onSaved(await (held ? api('PUT', pathOf(held.impi), body) : api('POST', '/api/subscribers', body)));
  }
  return (
    <FormDialog
      title={held ? `Edit ${nameOf(held)}` : 'Add a subscriber'}
      verb="save"
      submit={submit}
      onClose={onClose}
    >
      {!held && (
        <Field label="IMSI" name="imsi" required hint="14 or 15 digits. The private identity is made from it." />
      )}
      <Field label="MSISDN" name="msisdn" initial={held?.msisdn} hint="The phone number, with its country code." />
      {held?.ownImpus !== null && (
        <Field
          label="Further public identities"
          name="impu"
          initial={held?.ownImpus.join(' ')}
          hint="Optional: sip: or tel: URIs, with spaces between."
        />
      )}
      <label class="field">
        Authentication
        <select name="auth" value={auth} onChange={(event) => setAuth(event.currentTarget.value)}>
          {Object.entries(SCHEMES).map(([value, name]) => (
            <option key={value} value={value}>
              {name}
            </option>
          ))}
        </select>
      </label>
      {auth === 'digest' ? (
        <Field key="password" label="Password" name="password" {...secret} />
      ) : (
        <>
          <Field label="K" name="k" {...secret} hint="It and the operator key are 32 hexadecimal digits each." />
          <div class="operator-key">
            <Field label="Operator key" name="operator" {...secret} />
            <select name="operatorKind" aria-label="Its kind">
              <option value="opc">OPc</option>
              <option value="op">OP</option>
            </select>
          </div>
        </>
      )}
    </FormDialog>
  );
}

export function ImportForm({ onDone, onClose }: { onDone: (outcome: string) => void; onClose: () => void }) {
  async function submit(fields: FormData) {
    const file = fields.get('file') as File;
    const { added, updated } = await api<{ added: number; updated: number }>('POST', '/api/import', file).catch(
      (error) => {
        throw new Error(`Nothing was imported. ${file.name}: ${error.message}`);
      },
    );
    onDone(`${file.name}: ${counted(added, 'subscriber')} added, ${updated.toLocaleString('en')} updated.`);
  }
  return (
    <FormDialog title="Import subscribers" verb="import" submit={submit} onClose={onClose}>
      <p class="muted">
        CSV, JSON or YAML, or a file of srsRAN, Open5GS, PyHSS or a SIM vendor, of up to 64 MiB. Subscribers that exist
        are replaced. If one row is wrong, none is taken.
      </p>
      <pre class="command">{'imsi,msisdn,password\n001010000000101,15550000101,secret'}</pre>
      <label class="field">
        File
        <input type="file" name="file" required />
      </label>
    </FormDialog>
  );
}
