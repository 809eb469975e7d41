// What every screen is built from. Users' text only ever goes into the page as text.
import type { ComponentChildren, VNode } from 'preact';
import { useId } from 'preact/hooks';
import type { Markup } from '../../../report/markup.js';
import { useContact } from '../state/live.js';
import type { Action, Outcome } from '../state/work.js';
import { inLabels } from './labels.js';

export type Tone = Outcome['tone'] | 'plain';

/** Colour is never the only sign. */
export const SIGNS: Record<Tone, string> = { good: '✓ ', doubtful: '⚠ ', bad: '✕ ', plain: '' };

interface PanelProps {
  readonly title: ComponentChildren;
  readonly id?: string;
  readonly class?: string;
  /** Stands beside the title. */
  readonly aside?: ComponentChildren;
  readonly children: ComponentChildren;
}

export function Panel({ title, id, class: className = '', aside, children }: PanelProps): VNode {
  const titleId = useId();
  return (
    <section id={id} class={`panel ${className}`} aria-labelledby={titleId}>
      <div class="bar">
        <h2 id={titleId}>{title}</h2>
        {aside}
      </div>
      {children}
    </section>
  );
}

interface ButtonProps {
  readonly children: ComponentChildren;
  /** Without it, it submits its form. */
  readonly onClick?: () => void;
  readonly kind?: 'main' | 'quiet' | 'danger';
  readonly disabled?: boolean;
  readonly label?: string;
}

/** Nothing can be pressed while the daemon is gone. */
export function Button({ children, onClick, kind = 'quiet', disabled, label }: ButtonProps): VNode {
  const { snapshot } = useContact();
  return (
    <button
      type={onClick ? 'button' : 'submit'}
      class={kind}
      disabled={disabled === true || !snapshot}
      aria-label={label}
      onClick={onClick}
    >
      {children}
    </button>
  );
}

interface FormProps {
  readonly onSubmit: () => void;
  readonly children: ComponentChildren;
  readonly id?: string;
  readonly class?: string;
}

export function Form({ onSubmit, children, id, class: className = 'row' }: FormProps): VNode {
  const submit = (event: Event): void => {
    event.preventDefault();
    onSubmit();
  };
  return (
    <form id={id} class={className} autocomplete="off" noValidate onSubmit={submit}>
      {children}
    </form>
  );
}

export function Note({ tone, children }: { readonly tone: Tone; readonly children: ComponentChildren }): VNode {
  return (
    <p class={`note ${tone}`}>
      {SIGNS[tone]}
      {children}
    </p>
  );
}

const asSentence = (text: string): string =>
  text.startsWith('qcfm') ? text : text.charAt(0).toUpperCase() + text.slice(1);

/** A message of the daemon's. */
export function Message({ tone, text }: { readonly tone: Tone; readonly text?: string | false }): VNode | null {
  return text ? <Note tone={tone}>{asSentence(inLabels(text))}</Note> : null;
}

export function OutcomeOf({ action, id }: { readonly action: Action; readonly id?: string }): VNode {
  return (
    <div id={id} class="outcome" role="status">
      {action.isBusy ? <Note tone="plain">Working…</Note> : action.outcome && <Message {...action.outcome} />}
    </div>
  );
}

export function Badge({ tone, children }: { readonly tone: Tone; readonly children: ComponentChildren }): VNode {
  return (
    <span class={`badge ${tone}`}>
      {SIGNS[tone]}
      {children}
    </span>
  );
}

/** The plot's own template has escaped every text in it. */
export function Figure({ svg, caption }: { readonly svg: Markup; readonly caption: string }): VNode {
  return (
    <figure>
      <div dangerouslySetInnerHTML={{ __html: svg.text }} />
      <figcaption class="soft">{caption}</figcaption>
    </figure>
  );
}
