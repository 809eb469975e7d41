import type { VNode } from 'preact';
import { asSentence } from '../../../common/format.js';
import { type Choice, DESCRIPTION_FIELDS, type FieldName, JOB_FIELDS, namesOf } from '../../../record/job-fields.js';
import { describeDevice } from '../../../report/sweep-rows.js';
import type { Answers } from '../../record-routes.js';
import { Button, Form, Message, Note, OutcomeOf, Panel } from '../parts/blocks.js';
import { FieldGrid, MoreFields } from '../parts/fields.js';
import { command } from '../state/daemon.js';
import { addressOf, go } from '../state/route.js';
import { useAction, useRead } from '../state/work.js';
import type { JobEditor, StepProps } from './editor.js';

export const BY_HAND = 'manual';

const MAIN_BY_HAND: readonly FieldName[] = [
  'serial_number',
  'model',
  'full_scale',
  'resolution',
  'gas',
  'standard_temperature',
  'standard_pressure',
  'real_gas',
  'signal_zero',
  'signal_full_scale',
];
const ON_A_LINE = namesOf(DESCRIPTION_FIELDS).filter((name) => !name.startsWith('signal'));
const ITEM_DETAILS = ['item', 'manufacturer', 'item_condition', 'received'] as const;

function tableOf({ connectors, devices, makes }: Answers['choices']): typeof JOB_FIELDS {
  const places: Choice[] = [
    ...connectors.map((name): Choice => [name, `connector ${name}`]),
    ...devices.filter((name) => name !== BY_HAND).map((name): Choice => [name, `${name}, as the config has it`]),
    [BY_HAND, 'nothing: it is read by hand'],
  ];
  const capital = (make: string): string => make.charAt(0).toUpperCase() + make.slice(1);
  const connector = { ...JOB_FIELDS.connector, choices: places };
  const make = { ...JOB_FIELDS.make, choices: makes.map((one): Choice => [one, capital(one)]) };
  return { ...JOB_FIELDS, connector, make };
}

/** Whence the fields are that nobody has typed. */
export function Offered({ view }: Pick<StepProps, 'view'>): VNode | null {
  const { offered, sweeps } = view.job;
  if (!offered?.visit || sweeps.length) return null;
  return (
    <Note tone="plain">
      This item was here on {offered.visit}. What you had not entered, such as the customer and the plan, is from that
      visit. Check that it still holds.
    </Note>
  );
}

/** Once there is a sweep, the job's purpose and a serial number that was recorded cannot change. */
export const lockedIn = ({ view }: JobEditor): FieldName[] =>
  view?.sweeps[0]
    ? [
        'purpose',
        ...(view.sweeps[0].sweep.device_identity.serial_number === undefined ? [] : (['serial_number'] as const)),
      ]
    : [];

export function Connect({ editor, view }: StepProps): VNode {
  const { fields, device, change } = editor;
  const { value: choices, error } = useRead('choices');
  const action = useAction(`connect ${editor.key}`);
  const table = choices ? tableOf(choices) : JOB_FIELDS;
  const isByHand = fields.connector === BY_HAND;
  const isOnConnector = choices?.connectors.includes(fields.connector ?? '') === true;
  const locked = lockedIn(editor);
  const grid = { table, values: fields, onChange: change, locked };

  const connect = (): void =>
    action.run(async () => {
      await editor.flush();
      const { notes = [], fields: filled } = await command('connect', { job: editor.number }).finally(() =>
        editor.refresh(),
      );
      if (notes.length) return { tone: 'doubtful', text: notes.map(asSentence).join(' ') };
      const isStillHere = location.hash === addressOf('jobs', editor.number, 'connect');
      if (filled.customer !== undefined && isStillHere) go('jobs', editor.number, 'plan');
      return undefined;
    });

  return (
    <div class="columns">
      <Panel id="device" title="Device">
        <Message tone="bad" text={error} />
        {choices && (
          <Form class="stack" onSubmit={connect}>
            <FieldGrid {...grid} names={isOnConnector ? ['connector', 'make'] : ['connector']} />
            {isOnConnector && (
              <MoreFields
                {...grid}
                title="The line, and what the device cannot tell"
                names={['address', 'baud', 'framing', ...ON_A_LINE]}
              />
            )}
            {isByHand && (
              <>
                <p class="soft">For an item that has been here before, the serial number is enough.</p>
                <FieldGrid {...grid} names={MAIN_BY_HAND} required={['serial_number', 'full_scale', 'resolution']} />
                <MoreFields {...grid} title="More about the device" names={['zero_band', 'coriolis']} />
              </>
            )}
            <div class="buttons">
              <Button kind={device ? 'quiet' : 'main'} disabled={action.isBusy}>
                {isByHand ? 'Use this description' : 'Connect'}
              </Button>
            </div>
          </Form>
        )}
        <OutcomeOf action={action} />
        {device && (
          <Note tone="good">{asSentence(`${isByHand ? 'described' : 'connected'}: ${describeDevice(device)}`)}</Note>
        )}
      </Panel>
      <Panel id="customer" title="Customer and item">
        <Offered view={view} />
        <FieldGrid
          {...grid}
          names={[
            'purpose',
            ...(fields.purpose ? [] : (['customer', 'customer_address'] as const)),
            ...ITEM_DETAILS,
            ...(device && !device.serial_number ? (['serial_number'] as const) : []),
          ]}
          required={['customer', 'customer_address', 'item', 'serial_number']}
        />
        <div class="buttons">
          <Button kind="main" disabled={!device} onClick={() => go('jobs', editor.number, 'plan')}>
            Next: the plan
          </Button>
        </div>
      </Panel>
    </div>
  );
}
