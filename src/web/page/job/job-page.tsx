// One job, and the way through it: connect, plan, run, review and issue.
import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { JobState } from '../../../lab/jobs/view.js';
import { isCheck } from '../../../record/job.js';
import { Button, Message, Note } from '../parts/blocks.js';
import { StateBadge } from '../records/lists.js';
import { useRecordVersion } from '../state/live.js';
import { addressOf } from '../state/route.js';
import { useChanges } from '../state/shared.js';
import { Connect } from './connect.js';
import { editorOf, type JobEditor, type StepProps } from './editor.js';
import { Plan } from './plan.js';
import { Review } from './review.js';
import { Run } from './run.js';

const STEPS = {
  connect: ['1. Connect', Connect],
  plan: ['2. Plan', Plan],
  run: ['3. Run', Run],
  review: ['4. Review and issue', Review],
} as const;
type Step = keyof typeof STEPS;

const STEP_OF: Record<JobState, Step> = {
  new: 'connect',
  connected: 'plan',
  running: 'run',
  'to review': 'review',
  issued: 'review',
  checked: 'review',
};

function Unsaved({ editor }: { readonly editor: JobEditor }): VNode | null {
  if (editor.saveError === undefined) return null;
  return (
    <div class="panel" role="alert">
      <Message tone="bad" text={`What you have typed is not saved yet: ${editor.saveError}`} />
      <div class="buttons">
        <Button onClick={() => void editor.flush().catch(() => undefined)}>Try again</Button>
        <Button onClick={() => editor.discard()}>Discard it</Button>
      </div>
    </div>
  );
}

function Heading({ editor, view, step }: StepProps & { readonly step: string }): VNode {
  const { customer, model, serial_number: serial } = editor.fields;
  return (
    <div class="panel">
      <div class="bar">
        <h2>Job {editor.number}</h2>
        <StateBadge state={view.state} />
        <span id="saved" class="soft">
          {editor.isSaved ? 'Saved' : 'Saving…'}
        </span>
      </div>
      <p id="job-of" class="lead">
        {isCheck(view.job) ? 'Check of the bench' : (customer ?? 'No customer yet')}
        {model && ` · ${model}`}
        {serial && (
          <>
            {' · '}
            <a href={addressOf('items', serial)}>serial {serial}</a>
          </>
        )}
      </p>
      <nav class="steps" aria-label="Steps of the job">
        {Object.entries(STEPS).map(([name, [text]]) => (
          <a href={addressOf('jobs', editor.number, name)} aria-current={name === step ? 'step' : undefined}>
            {text}
          </a>
        ))}
      </nav>
    </div>
  );
}

interface Props {
  readonly number: string;
  readonly step?: string;
  readonly storeId: string;
}

export function JobPage({ number, step = '', storeId }: Props): VNode {
  const editor = editorOf(Number(number), storeId);
  const { view, readError } = editor;
  const version = useRecordVersion();
  const isStep = Object.hasOwn(STEPS, step);
  useChanges();
  useEffect(() => void editor.refresh(), [editor, version]);
  // What was typed as a session ended is saved after the next login.
  useEffect(() => void editor.flush().catch(() => undefined), [editor]);
  // The job's own address leads to the step that it has reached.
  useEffect(() => {
    if (isStep) return undefined;
    let isWanted = true;
    void editor.refresh().then(() => {
      if (isWanted && editor.view) location.replace(addressOf('jobs', number, STEP_OF[editor.view.state]));
    });
    return () => void (isWanted = false);
  }, [isStep, view === undefined]);
  if (!view || !isStep) return readError ? <Message tone="bad" text={readError} /> : <Note tone="plain">Loading…</Note>;
  const [, Shown] = STEPS[step as Step];
  return (
    <div class="stack">
      <Heading editor={editor} view={view} step={step} />
      <Message tone="bad" text={readError && `This may be out of date: ${readError}`} />
      <Unsaved editor={editor} />
      <Shown editor={editor} view={view} />
    </div>
  );
}
