// Labelled inputs.
import type { ComponentChildren, VNode } from 'preact';
import { useId, useLayoutEffect, useState } from 'preact/hooks';
import type { Choice, Field } from '../../../record/job-fields.js';

interface Props extends Field {
  readonly value: string;
  readonly onChange: (value: string) => void;
  readonly id?: string;
  readonly name?: string;
  readonly type?: 'password' | 'search';
  readonly isLocked?: boolean;
  readonly isRequired?: boolean;
}

const LONGEST = { text: 500, list: 1000 };

/** A tab that comes with pasted text would be refused. */
const printable = (text: string): string => text.replace(/\r/g, '').replace(/[^\P{Cc}\n]/gu, ' ');

export function TextField(props: Props): VNode {
  const { label, hint, kind, choices, value, onChange, name, type, isLocked, isRequired } = props;
  const ownId = useId();
  const id = props.id ?? ownId;
  const onInput = ({ currentTarget }: { currentTarget: { value: string } }): void =>
    onChange(printable(currentTarget.value));
  const common = { id, name, value, onInput, 'aria-required': isRequired };
  const typed = {
    ...common,
    placeholder: hint,
    readOnly: isLocked,
    maxLength: LONGEST[kind === 'list' ? 'list' : 'text'],
  };
  let control: VNode;
  if (choices) {
    // A value that the menu lacks is shown all the same, so that the daemon can say what is wrong with it.
    const all: readonly Choice[] = choices.some(([one]) => one === value)
      ? choices
      : [[value, value || 'choose one'], ...choices];
    control = (
      <select {...common} disabled={isLocked}>
        {all.map(([one, text]) => (
          <option key={one} value={one}>
            {text}
          </option>
        ))}
      </select>
    );
  } else if (kind === 'lines') control = <textarea {...typed} rows={2} />;
  else if (kind === 'date') control = <input {...typed} type="date" />;
  else if (type === 'password') control = <input {...typed} type="password" autocomplete="off" />;
  else if (type === 'search') control = <input {...typed} type="search" autocomplete="off" />;
  else control = <input {...typed} type="text" autocomplete="off" />;
  return (
    <div class={`field ${kind === 'lines' || kind === 'list' ? 'long' : ''} ${isRequired ? 'required' : ''}`}>
      <label for={id}>{label}</label>
      {control}
    </div>
  );
}

interface TickProps {
  readonly children: ComponentChildren;
  readonly value: boolean;
  readonly onChange: (value: boolean) => void;
  readonly disabled?: boolean;
}

export function Tick({ children, value, onChange, disabled }: TickProps): VNode {
  return (
    <label class="tick">
      <input
        type="checkbox"
        checked={value}
        disabled={disabled}
        onChange={({ currentTarget }) => onChange(currentTarget.checked)}
      />
      {children}
    </label>
  );
}

interface FieldsProps<Name extends string> {
  readonly table: Readonly<Record<Name, Field>>;
  readonly names: readonly NoInfer<Name>[];
  readonly values: Readonly<Partial<Record<NoInfer<Name>, string>>>;
  readonly onChange: (change: Partial<Record<Name, string>>) => void;
  readonly required?: readonly NoInfer<Name>[];
  readonly locked?: readonly NoInfer<Name>[];
}

export function FieldGrid<Name extends string>(props: FieldsProps<Name>): VNode {
  const { table, names, values, onChange, required = [], locked = [] } = props;
  return (
    <div class="fields">
      {names.map((name) => (
        <TextField
          key={name}
          {...table[name]}
          name={name}
          value={values[name] ?? ''}
          isRequired={required.includes(name) || undefined}
          isLocked={locked.includes(name)}
          onChange={(value) => onChange({ [name]: value } as Partial<Record<Name, string>>)}
        />
      ))}
    </div>
  );
}

/** Fields that are seldom needed. They open by themselves when one of them holds something. */
export function MoreFields<Name extends string>({
  title,
  ...grid
}: FieldsProps<Name> & { readonly title: string }): VNode {
  const [isOpen, setOpen] = useState(false);
  const filled = grid.names.filter((name) => grid.values[name]).join();
  useLayoutEffect(() => void (filled && setOpen(true)), [filled]);
  return (
    <details open={isOpen} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>{title}</summary>
      <FieldGrid {...grid} />
    </details>
  );
}
