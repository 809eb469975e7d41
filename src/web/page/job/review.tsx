import type { VNode } from 'preact';
import { isCheck } from '../../../record/job.js';
import { CERTIFICATE_FIELDS, JOB_FIELDS, namesOf } from '../../../record/job-fields.js';
import { Note, Panel } from '../parts/blocks.js';
import { FieldGrid, MoreFields } from '../parts/fields.js';
import { CheckOutcome } from '../records/checks.js';
import { DraftPanel } from '../records/draft.js';
import { IssuedPanel } from '../records/issued.js';
import { addressOf } from '../state/route.js';
import { lockedIn } from './connect.js';
import type { StepProps } from './editor.js';

export const MAIN_DETAILS = [
  'room_temperature',
  'room_humidity',
  'conditions',
  'customer',
  'customer_address',
  'item',
  'manufacturer',
  'model',
  'serial_number',
] as const;
export const MORE_DETAILS = [
  'room_pressure',
  'supply_pressure',
  'adjustment',
  'item_condition',
  'received',
  'location',
  'remarks',
  ...namesOf(CERTIFICATE_FIELDS),
] as const;
export const REQUIRED = ['customer', 'customer_address', 'item', 'serial_number'] as const;

export function Review({ editor, view }: StepProps): VNode {
  const { state, certificates } = view;
  const inForce = certificates.filter((one) => !one.replaced_by && !one.withdrawn).reverse();
  const issued = inForce.map(({ number }) => <IssuedPanel key={number} number={number} />);
  if (isCheck(view.job))
    return (
      <Panel id="check" title="Check of the bench" aside={<a href={addressOf('checks')}>Its chart</a>}>
        {!view.checks.length && <Note tone="plain">It is judged when its sweep has ended.</Note>}
        {view.checks.map((check) => <CheckOutcome check={check} />).reverse()}
      </Panel>
    );
  if (state === 'issued') return <>{issued}</>;

  const grid = { table: JOB_FIELDS, values: editor.fields, onChange: editor.change, locked: lockedIn(editor) };
  const step = (name: string, text: string): VNode => <a href={addressOf('jobs', editor.number, name)}>{text}</a>;
  return (
    <>
      <div class="columns">
        <Panel id="details" title="Details">
          <FieldGrid {...grid} names={MAIN_DETAILS} required={REQUIRED} />
          <MoreFields {...grid} title="More details, and corrections" names={MORE_DETAILS} />
        </Panel>
        {state === 'to review' ? (
          <DraftPanel
            name={editor.key}
            request={{ job: editor.number }}
            typed={editor.isSaved ? JSON.stringify(editor.fields) : undefined}
            onIssued={() => editor.refresh()}
          />
        ) : (
          <Panel title="Certificate">
            <Note tone="plain">
              {state === 'running' ? (
                <>The {step('run', 'sweep')} is still running.</>
              ) : (
                <>There are no results yet. Start from {step('plan', 'the plan')}.</>
              )}{' '}
              You can fill in the details meanwhile.
            </Note>
          </Panel>
        )}
      </div>
      {issued}
    </>
  );
}
