import type { ComponentChildren } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { Icon, type IconName } from './icon.tsx';
import { useAction } from './notices.tsx';
import { sentence } from './words.ts';

interface ActionProps {
  readonly action: () => Promise<unknown>;
  readonly children?: ComponentChildren;
  readonly icon?: IconName;
  readonly look?: string;
  readonly title?: string;
}

/** It is marked busy and not disabled while it works, since a disabled button would lose the keyboard's focus. */
export function ActionButton({ action, children, icon, look, title }: ActionProps) {
  const { busy, run } = useAction();
  return (
    <button type="button" class={look} title={title} aria-busy={busy} onClick={() => run(action)}>
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}

export const Trouble = ({ text }: { text: string | undefined }) =>
  text ? (
    <p class="note bad" role="alert">
      {text}
    </p>
  ) : null;

interface FieldProps {
  readonly label: string;
  readonly name: string;
  readonly hint?: string;
  readonly initial?: string | null;
  readonly placeholder?: string;
  readonly required?: boolean;
  readonly secret?: boolean;
  readonly list?: string;
}

export function Field({ label, hint, initial, secret, ...input }: FieldProps) {
  const id = useId();
  // A later answer of the server must not overwrite what is being typed.
  const [first] = useState(initial ?? '');
  const kind = secret ? ({ type: 'password', autocomplete: 'new-password' } as const) : { autocomplete: 'off' };
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input
        id={id}
        aria-describedby={hint && `${id}-hint`}
        defaultValue={first}
        spellcheck={false}
        {...kind}
        {...input}
      />
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

interface FormDialogProps {
  readonly title: string;
  /** The words on its button. */
  readonly verb: string;
  readonly look?: string;
  readonly children: ComponentChildren;
  /** The dialog closes if this succeeds, and otherwise shows why not, with all that was typed. */
  readonly submit: (fields: FormData) => Promise<unknown>;
  readonly onClose: () => void;
}

export function FormDialog({ title, verb, look = 'primary', children, submit, onClose }: FormDialogProps) {
  const ref = useRef<HTMLDialogElement>(null);
  const [error, setError] = useState<string>();
  const { busy, run } = useAction(setError);
  useLayoutEffect(() => ref.current?.showModal(), []);
  const close = () => ref.current?.close();
  function onSubmit(event: Event) {
    event.preventDefault();
    const fields = new FormData(event.target as HTMLFormElement);
    void run(() => submit(fields).then(close));
  }
  return (
    <dialog ref={ref} class="card" aria-label={title} onClose={onClose}>
      <form class="stack" onSubmit={onSubmit}>
        <h1>{title}</h1>
        {children}
        <Trouble text={error} />
        <div class="toolbar">
          <span class="grow" />
          <button type="button" onClick={close}>
            Cancel
          </button>
          <button type="submit" class={look} aria-busy={busy}>
            {busy ? 'Working…' : sentence(verb)}
          </button>
        </div>
      </form>
    </dialog>
  );
}

export const textOf = (fields: FormData, name: string): string => String(fields.get(name) ?? '');

/** Rows of a label and a value. Those without a value are left out. */
export const Facts = ({ rows }: { rows: Record<string, ComponentChildren> }) => (
  <dl class="facts">
    {Object.entries(rows).flatMap(([label, value]) =>
      value || value === 0 ? [<dt key={label}>{label}</dt>, <dd key={`${label}=`}>{value}</dd>] : [],
    )}
  </dl>
);

export const CloseLink = ({ href }: { href: string }) => (
  <a class="button quiet" href={href} aria-label="Close">
    <Icon name="close" />
  </a>
);
