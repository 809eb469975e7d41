// Reading the record, and doing something, as a component sees them.
import { useEffect, useRef, useState } from 'preact/hooks';
import { messageOf } from '../../../common/errors.js';
import type { Answers } from '../../record-routes.js';
import { NoAnswer, type Query, read } from './daemon.js';
import { useRecordVersion } from './live.js';
import { useShared } from './shared.js';

export interface Read<T> {
  /** The newest answer. It stays until the next has come, and while the daemon is away. */
  readonly value?: T;
  readonly error?: string;
  /** It is the answer to this very query, about the record as it is now. */
  readonly isFresh: boolean;
}

const RETRY_MS = 5000;

/** It is read again whenever the record or `also` changes, and a while after a failure. */
export function useRead<Name extends keyof Answers>(route: Name, query: Query = {}, also = ''): Read<Answers[Name]> {
  const wanted = JSON.stringify([query, useRecordVersion(), also]);
  const [answer, setAnswer] = useState<{ to?: string; value?: Answers[Name]; error?: string }>({});
  const isReading = useRef(false);
  useEffect(() => {
    if (isReading.current) return undefined;
    function ask(): void {
      isReading.current = true;
      void read(route, query)
        .then(
          (value) => ({ value }),
          (error: unknown) => ({
            error: messageOf(error),
            value: error instanceof NoAnswer ? answer.value : undefined,
          }),
        )
        .then((outcome) => {
          isReading.current = false;
          setAnswer({ to: wanted, ...outcome });
        });
    }
    if (answer.to !== wanted) return ask();
    const retry = answer.error === undefined ? undefined : setTimeout(ask, RETRY_MS);
    return () => clearTimeout(retry);
  }, [wanted, answer]);
  return { value: answer.value, error: answer.error, isFresh: answer.to === wanted && answer.error === undefined };
}

export interface Outcome {
  readonly tone: 'good' | 'doubtful' | 'bad';
  readonly text: string;
}

export interface Action {
  readonly isBusy: boolean;
  readonly outcome?: Outcome;
  /** `work` gives what to say of its success, if anything. */
  readonly run: (work: () => Promise<string | Outcome | void>) => void;
  readonly forget: () => void;
}

/** Its outcome is kept under `name`, and is still there after a visit to another screen. */
export function useAction(name: string): Action {
  const [state, set] = useShared<{ isBusy: boolean; outcome?: Outcome }>(`action ${name}`, { isBusy: false });
  const end = (outcome: Outcome | void): void => set({ isBusy: false, outcome: outcome ?? undefined });
  return {
    ...state,
    run(work) {
      set({ isBusy: true });
      work().then(
        (said) => end(typeof said === 'string' ? { tone: 'good', text: said } : said),
        (error: unknown) => end({ tone: 'bad', text: messageOf(error) }),
      );
    },
    forget: () => void (state.outcome && end()),
  };
}

/** What to say of a command that has succeeded. */
export const done = (text: string, { warning }: { readonly warning?: string }): Outcome =>
  warning ? { tone: 'doubtful', text: `${text} But note: ${warning}.` } : { tone: 'good', text };
