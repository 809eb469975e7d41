// What is running on the bench, its questions and its dangers. It stands above every screen.
import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { duration, inKilopascals, plusMinus } from '../../../common/format.js';
import type { RunningProcedure } from '../../../meter/views.js';
import { gasAndElement } from '../../../record/derived.js';
import type { Snapshot } from '../../snapshot.js';
import { command } from '../state/daemon.js';
import { addressOf } from '../state/route.js';
import { type Action, done, type Outcome, useAction } from '../state/work.js';
import { Button, Form, Message, OutcomeOf } from './blocks.js';
import { inLabels } from './labels.js';

const ONLY_A_TASK = ' Then press Enter.';

function Question({ id, text }: Required<RunningProcedure>['question']): VNode {
  const [answer, setAnswer] = useState('');
  const action = useAction('answer');
  const box = useRef<HTMLDivElement>(null);
  const isTask = text.endsWith(ONLY_A_TASK);
  useLayoutEffect(() => {
    action.forget();
    // Somebody who is typing elsewhere must not find their keys taken for an answer.
    if (!document.activeElement?.matches('input, textarea, select')) box.current?.querySelector('input')?.focus();
  }, []);
  const send = (): void => action.run(async () => void (await command('answer', { text: answer, question: id })));
  return (
    <div class="question" ref={box}>
      <Form onSubmit={send}>
        <p id="question" role="alert">
          {isTask ? text.slice(0, -ONLY_A_TASK.length) : text}
        </p>
        {!isTask && (
          <input
            type="text"
            aria-label="Your answer"
            aria-describedby="question"
            size={12}
            maxLength={200}
            value={answer}
            onInput={({ currentTarget }) => setAnswer(currentTarget.value)}
          />
        )}
        <Button kind="main">{isTask ? 'Done' : 'Answer'}</Button>
      </Form>
      {action.outcome && <OutcomeOf action={action} />}
    </div>
  );
}

function Running({ procedure, action }: { readonly procedure: RunningProcedure; readonly action: Action }): VNode {
  const { name, text, job, sweep, fraction, time_left_s: left } = procedure;
  const cancel = (): void =>
    action.run(async () => {
      const result = await command('cancel', {});
      return done(`The ${result.cancelled} is cancelled.`, result);
    });
  const address = job ? addressOf('jobs', job, 'run') : sweep && addressOf('sweeps', sweep);
  return (
    <div class="row running">
      {fraction === undefined ? (
        <progress aria-labelledby="doing" />
      ) : (
        <progress aria-labelledby="doing" value={fraction} />
      )}
      <span id="doing">
        {address ? <a href={address}>{job ? `Job ${job}` : `Sweep ${sweep}`}</a> : name}
        {left ? `, about ${duration(left)} left` : ''}: {text}
      </span>
      <Button onClick={cancel}>Cancel</Button>
    </div>
  );
}

function flowOf({ reading }: Snapshot): string {
  const { flow_mol_s: flow, u_flow_mol_s: u = 0, p1_pa: p1 } = reading ?? {};
  if (!reading || flow === undefined || p1 === undefined) return 'No flow can be given';
  return `${plusMinus(flow * 1e6, u * 1e6, 'µmol/s')} of ${gasAndElement(reading)}, ${reading.quality}; P1 ${inKilopascals(p1, 1)}`;
}

async function stopTheGas(): Promise<string | Outcome> {
  const { bench, warning } = await command('safe', {});
  if (warning) return { tone: 'bad', text: warning };
  return bench === 'idle'
    ? 'The gauges show that no gas enters.'
    : 'The flow is stopped, and the tubing is still emptying.';
}

/** The live view shows the flow and the problems itself, so there it appears only when something is going on, or where its button needs no login. */
export function BenchBar({
  snapshot,
  isLiveView,
}: {
  readonly snapshot: Snapshot;
  readonly isLiveView: boolean;
}): VNode | null {
  const action = useAction('bench');
  const { procedure, problems, problem_codes: codes, warnings } = snapshot.status;
  const isUnsafe = codes.includes('bench_unsafe');
  const isInDoubt = isUnsafe || codes.includes('device_changed');
  // What was said of one procedure is not true of the next.
  useLayoutEffect(() => void (procedure && action.forget()), [procedure?.name, procedure?.sweep]);
  if (
    isLiveView &&
    !snapshot.needsLogin &&
    !warnings.length &&
    !procedure &&
    !isInDoubt &&
    !action.outcome &&
    !action.isBusy
  )
    return null;
  const vouch = (): void => action.run(async () => done('Confirmed.', await command('confirm', { safe: true })));
  return (
    <section id="bench" class="panel" aria-label="Bench">
      <div class="row">
        <span class="reading">{flowOf(snapshot)}</span>
        <Button kind="danger" onClick={() => action.run(stopTheGas)}>
          Stop the gas
        </Button>
      </div>
      <div role="alert">
        {problems.map((problem, i) =>
          codes[i] === 'bench_unsafe' ? (
            <p class="banner bad">⚠ {inLabels(problem)}</p>
          ) : (
            <Message tone="doubtful" text={!isLiveView && problem} />
          ),
        )}
      </div>
      {warnings.map((warning) => (
        <Message tone="doubtful" text={warning} />
      ))}
      {isInDoubt && (
        <div class="row">
          <span>Have you shut the gas off?</span>
          <Button onClick={vouch}>Confirm safe</Button>
        </div>
      )}
      {procedure && <Running procedure={procedure} action={action} />}
      {procedure?.question && <Question key={procedure.question.id} {...procedure.question} />}
      <OutcomeOf id="bench-outcome" action={action} />
    </section>
  );
}
