// Verdicts, so that a fail looks like a fail, and nothing looks like a pass that is not one.
import type { VNode } from 'preact';
import type { Verdict } from '../../../record/conformity.js';
import { Badge, SIGNS, type Tone } from './blocks.js';

type Judged = readonly { readonly verdict?: Verdict }[];

const TONES: Record<Verdict, Tone> = {
  pass: 'good',
  'conditional-pass': 'doubtful',
  'conditional-fail': 'bad',
  fail: 'bad',
};

const textOf = (verdict: Verdict | undefined): string => verdict?.replace('-', ' ') ?? 'not judged';

export const toneOf = (verdict: Verdict | undefined): Tone => (verdict ? TONES[verdict] : 'plain');

export function VerdictBadge({ verdict }: { readonly verdict?: Verdict }): VNode {
  return <Badge tone={toneOf(verdict)}>{textOf(verdict)}</Badge>;
}

export function countsOf(results: Judged): string {
  const texts = results.map(({ verdict }) => textOf(verdict));
  return [...new Set(texts)].map((text) => `${texts.filter((one) => one === text).length} ${text}`).join(', ');
}

interface Props {
  /** As in "As found". */
  readonly of?: string;
  readonly results: Judged;
  readonly hasTolerance: boolean;
  /** Why these are not all the results that were planned, if they are not. */
  readonly lack?: string;
}

function overall({ results, hasTolerance, lack }: Props): [Tone, string] {
  const has = (verdict: Verdict | undefined): boolean => results.some((one) => one.verdict === verdict);
  if (!hasTolerance) return ['plain', 'No tolerance, so no verdict'];
  if (has('fail')) return ['bad', 'FAIL'];
  if (has('conditional-fail')) return ['bad', 'CONDITIONAL FAIL'];
  if (lack !== undefined || has(undefined) || !results.length) return ['doubtful', 'No verdict on the whole'];
  return has('conditional-pass') ? ['doubtful', 'CONDITIONAL PASS'] : ['good', 'PASS'];
}

export function OverallVerdict(props: Props): VNode {
  const { of, results, hasTolerance, lack } = props;
  const [tone, text] = overall(props);
  return (
    <p class={`verdict ${tone}`}>
      <strong>
        {SIGNS[tone]}
        {of && `${of}: `}
        {text}
      </strong>{' '}
      {[hasTolerance && countsOf(results), lack].filter(Boolean).join('; ')}
    </p>
  );
}
