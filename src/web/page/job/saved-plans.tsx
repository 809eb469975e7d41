// Plans by name, and plans from a file.
import type { VNode } from 'preact';
import type { SavedPlan } from '../../../record/job.js';
import { fieldsOfPlan, namesOf, pick, PLAN_FIELDS, replacing } from '../../../record/job-fields.js';
import { Button, Form, OutcomeOf } from '../parts/blocks.js';
import { TextField } from '../parts/fields.js';
import { command } from '../state/daemon.js';
import { useKept } from '../state/shared.js';
import { useAction } from '../state/work.js';
import type { JobEditor } from './editor.js';

interface Props {
  readonly editor: JobEditor;
  readonly plans: readonly SavedPlan[];
}

const NAMES = namesOf(PLAN_FIELDS);
const SIZE_LIMIT = 2 ** 16;

const isPlanOf = ({ fields }: JobEditor, plan: SavedPlan): boolean =>
  JSON.stringify(pick(fields, NAMES)) === JSON.stringify(pick(plan.fields, NAMES));

function decode(bytes: Uint8Array): string {
  const marked = { 0xff: 'utf-16le', 0xfe: 'utf-16be' }[bytes[0] ?? 0];
  try {
    return new TextDecoder(marked ?? 'utf-8', { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder('windows-1252').decode(bytes);
  }
}

async function load(editor: JobEditor, file: File): Promise<string> {
  if (file.size > SIZE_LIMIT) throw new Error(`${file.name} is too large for a plan`);
  // A command may not be long, so the comments stay here. Their lines still count.
  const text = decode(new Uint8Array(await file.arrayBuffer())).replace(/^[ \t]*#.*/gm, '');
  const { plan } = await command('plan', { text, name: file.name });
  editor.change(replacing(NAMES, fieldsOfPlan(plan)));
  return `The plan is now that of ${file.name}. Its device is not used: a job has its own.`;
}

/** It names a saved plan only while the job's is just that. */
export function PlanChoice({ editor, plans }: Props): VNode | null {
  if (!plans.length) return null;
  const sorted = plans.toSorted((a, b) => a.name.localeCompare(b.name));
  const choose = (name: string): void => {
    const plan = plans.find((one) => one.name === name);
    if (plan) editor.change(replacing(NAMES, plan.fields));
  };
  return (
    <TextField
      label="Saved plan"
      choices={[['', 'none'], ...sorted.map(({ name }) => [name, name] as const)]}
      value={sorted.find((plan) => isPlanOf(editor, plan))?.name ?? ''}
      onChange={choose}
    />
  );
}

export function PlanKeeping({ editor, plans }: Props): VNode {
  const [name, setName] = useKept(`plan name ${editor.key}`, '');
  const action = useAction(`plans ${editor.key}`);
  const known = plans.find((plan) => plan.name.toLowerCase() === name.trim().toLowerCase());
  const save = (): void =>
    action.run(async () => {
      if (!name.trim()) throw new Error('“Name of the plan” is missing');
      await editor.flush();
      return `The plan is saved as “${(await command('save-plan', { name, job: editor.number })).name}”.`;
    });
  const remove = (): void =>
    action.run(async () => `The plan “${(await command('save-plan', { name, remove: true })).name}” is removed.`);
  const onFile = ({ currentTarget: chooser }: { currentTarget: HTMLInputElement }): void => {
    const [file] = chooser.files ?? [];
    if (file) action.run(() => load(editor, file).finally(() => (chooser.value = '')));
  };
  return (
    <details>
      <summary>Save this plan, or load one from a file</summary>
      <Form onSubmit={save}>
        <TextField label="Name of the plan" value={name} onChange={setName} />
        <Button>{known ? 'Replace that plan' : 'Save'}</Button>
        {known && <Button onClick={remove}>Remove that plan</Button>}
      </Form>
      <label class="field">
        Plan file
        <input type="file" accept=".yaml,.yml,.txt" onChange={onFile} />
      </label>
      <OutcomeOf action={action} />
    </details>
  );
}
