import type { VNode } from 'preact';
import { type Choice, JOB_FIELDS, listIn, namesOf, pick, PLAN_FIELDS } from '../../../record/job-fields.js';
import type { Forecast } from '../../../record/sweep.js';
import { forecastSummary } from '../../../report/sweep-rows.js';
import { StaleSteps } from '../commissioning/checklist.js';
import { Button, Message, Note, OutcomeOf, Panel } from '../parts/blocks.js';
import { FieldGrid, MoreFields, Tick } from '../parts/fields.js';
import { Facts, Table } from '../parts/tables.js';
import { command } from '../state/daemon.js';
import { useContact } from '../state/live.js';
import { addressOf } from '../state/route.js';
import { useShared } from '../state/shared.js';
import { useAction, useRead } from '../state/work.js';
import { BY_HAND, Offered } from './connect.js';
import type { JobEditor, StepProps } from './editor.js';
import { Adjustment } from './run.js';
import { PlanChoice, PlanKeeping } from './saved-plans.js';
import { stagesOpen, StartButtons } from './start.js';

const POINTS = ['set_points', 'controller', 'average', 'direction', 'cycles'] as const;
const TOLERANCE = ['tolerance_reading', 'tolerance_full_scale', 'tolerance_combine', 'decision_rule'] as const;
const SHOWN: readonly string[] = [...POINTS, ...TOLERANCE, 'before'];
const PREPARATIONS = [
  ['purge', 'Purge'],
  ['leak-check', 'Leak check'],
  ['tare', 'Tare'],
] as const;

function Preparations({ editor }: { readonly editor: JobEditor }): VNode {
  const ticked = listIn(editor.fields.before);
  const set = (step: string, isTicked: boolean): void => {
    const steps = PREPARATIONS.map(([name]) => name).filter((name) =>
      name === step ? isTicked : ticked.includes(name),
    );
    editor.change({ before: steps.join('; ') });
  };
  return (
    <fieldset class="buttons">
      <legend>{PLAN_FIELDS.before.label}</legend>
      {PREPARATIONS.map(([step, text]) => (
        <Tick value={ticked.includes(step)} onChange={(isTicked) => set(step, isTicked)}>
          {text}
        </Tick>
      ))}
    </fieldset>
  );
}

function DryRun({ forecast }: { readonly forecast: Forecast }): VNode {
  const {
    facts,
    rows: [header = [], ...rows],
  } = forecastSummary(forecast);
  return (
    <Panel id="forecast" title="Dry run">
      <Note tone="good">The plan can be carried out. Nothing has moved.</Note>
      {forecast.warnings.map((warning) => (
        <Message tone="doubtful" text={warning} />
      ))}
      <Facts rows={facts} />
      <Table name="Forecast of each point" header={header} rows={rows.map((cells) => ({ cells }))} />
    </Panel>
  );
}

export function Plan({ editor, view }: StepProps): VNode {
  const { fields, device, change } = editor;
  const { snapshot } = useContact();
  const { value: choices } = useRead('choices');
  const action = useAction(`start ${editor.key}`);
  const [dry, setDry] = useShared<{ of?: string; forecast?: Forecast }>(`dry run ${editor.key}`, {});
  if (!device)
    return (
      <Panel title="Plan">
        <Note tone="plain">
          <a href={addressOf('jobs', editor.number, 'connect')}>Connect the item</a> first.
        </Note>
      </Panel>
    );

  const setters: Choice[] = [
    ['', 'the item itself'],
    ...(choices?.controllers ?? []).map((name): Choice => [name, name]),
    [BY_HAND, 'the operator'],
  ];
  const table = { ...JOB_FIELDS, controller: { ...JOB_FIELDS.controller, choices: setters } };
  const grid = { table, values: fields, onChange: change };
  const plans = choices?.plans ?? [];
  // A forecast is shown only while it is of this very plan, item and meter.
  const basis = JSON.stringify([pick(fields, namesOf(PLAN_FIELDS)), device, snapshot?.status.settings_id]);
  const dryRun = (): void =>
    action.run(async () => {
      setDry({});
      await editor.flush();
      const forecast = await command('sweep', { job: editor.number, stage: stagesOpen(view)[0], dry_run: true });
      setDry({ of: basis, forecast });
    });
  const hasTolerance = fields.tolerance_reading !== undefined || fields.tolerance_full_scale !== undefined;

  return (
    <div class="columns">
      <Panel id="plan" title="Plan" aside={<PlanChoice editor={editor} plans={plans} />}>
        <StaleSteps />
        <Offered view={view} />
        <FieldGrid {...grid} names={POINTS} required={['set_points']} />
        <Preparations editor={editor} />
        <FieldGrid {...grid} names={TOLERANCE} />
        <MoreFields
          {...grid}
          title="More settings"
          names={namesOf(PLAN_FIELDS).filter((name) => !SHOWN.includes(name))}
        />
        <PlanKeeping editor={editor} plans={plans} />
        {!hasTolerance && (
          <Note tone="doubtful">The plan has no tolerance, so the certificate will have no verdict.</Note>
        )}
        <div class="buttons">
          <Button disabled={action.isBusy || snapshot?.status.procedure !== undefined} onClick={dryRun}>
            Dry run
          </Button>
          <StartButtons editor={editor} view={view} action={action} />
        </div>
        <OutcomeOf id="plan-outcome" action={action} />
        <Adjustment />
      </Panel>
      {dry.of === basis && dry.forecast && <DryRun forecast={dry.forecast} />}
    </div>
  );
}
