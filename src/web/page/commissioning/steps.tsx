// What each step of the checklist asks for, and the buttons that run it.
import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { inKilopascals, plusMinus } from '../../../common/format.js';
import type { Checklist, StepName, StepState } from '../../../meter/checklist.js';
import { type Choice, namesOf } from '../../../record/job-fields.js';
import { LABORATORY_FIELDS } from '../../../record/laboratory.js';
import { given, tare } from '../live/commands.js';
import { Button, Note, OutcomeOf } from '../parts/blocks.js';
import { FieldGrid, TextField } from '../parts/fields.js';
import { command } from '../state/daemon.js';
import { useKept } from '../state/shared.js';
import { done, type Outcome, useAction, useRead } from '../state/work.js';
import { Proposal, useApplying } from './apply.js';
import { Calibration } from './calibration.js';

interface Props {
  readonly checklist: Checklist;
  readonly state: StepState;
}

const CONTROLLER = 'controller of the bench';

export const useController = (): string | undefined => given(useKept(CONTROLLER, '')[0]);

export function ControllerChoice(): VNode | null {
  const [name, setName] = useKept(CONTROLLER, '');
  const controllers = useRead('choices').value?.controllers ?? [];
  if (!controllers.length) return null;
  const choices: Choice[] = [
    ['', controllers.length === 1 ? controllers[0]! : 'choose one'],
    ...(controllers.length > 1 ? controllers : []).map((one): Choice => [one, one]),
    ['manual', 'the operator'],
  ];
  return <TextField label="Flow set by" choices={choices} value={name} onChange={setName} />;
}

function Instruments(): VNode {
  return (
    <p>
      If one does not answer, check its cable and its port under “sensors” in the config. The command “qcfm check” says
      what to try.
    </p>
  );
}

function Tare({ checklist }: Props): VNode {
  const action = useAction('tare');
  return (
    <>
      <p>
        {checklist.has_inlet_relay
          ? 'qcfm shuts the gas off, and waits'
          : 'Shut the gas off, open the bypass if there is one, and wait'}{' '}
        until both gauges see the same pressure.
      </p>
      <Button disabled={action.isBusy} onClick={() => action.run(() => tare({}))}>
        Tare now
      </Button>
      <OutcomeOf action={action} />
    </>
  );
}

interface MeasuringProps extends Props {
  readonly finding: 'volume' | 'leak';
  readonly button: string;
  readonly measure: () => Promise<Outcome>;
}

/** What was measured is offered for the config at once. */
function Measuring({ state, finding, button, measure }: MeasuringProps): VNode {
  const action = useAction(finding);
  const applying = useApplying({ finding });
  const propose = (): void => applying.action.run(applying.propose);
  useEffect(() => {
    if (state === 'stale') for (const one of [action, applying.action]) one.forget();
  }, [state]);
  const run = (): void =>
    action.run(async () => {
      applying.drop();
      applying.action.forget();
      const outcome = await measure();
      propose();
      return outcome;
    });
  return (
    <>
      <div class="buttons">
        <Button disabled={action.isBusy} onClick={run}>
          {button}
        </Button>
        {state === 'found' && !applying.proposal && <Button onClick={propose}>Show the changes to the config</Button>}
      </div>
      <OutcomeOf action={action} />
      <Proposal applying={applying} />
    </>
  );
}

function Volume(props: Props): VNode {
  const isTooEarly = props.checklist.steps.some(({ step, state }) => step === 'calibration' && state === 'to do');
  async function measure(): Promise<Outcome> {
    const found = await command('volume', {});
    return done(
      `The ${found.side} volume is ${plusMinus(found.volume_m3 * 1e6, found.u_volume_m3 * 1e6, 'cm³')} (k = 1).`,
      found,
    );
  }
  return (
    <>
      <p>
        Let a steady flow run, press the button, and then shut the flow off at the device. qcfm follows the pressure
        while the tubing empties.
      </p>
      {isTooEarly && (
        <Note tone="doubtful">
          Calibrate the element first. A volume that is measured before that must be measured again.
        </Note>
      )}
      <Measuring {...props} finding="volume" button="Measure the volume" measure={measure} />
    </>
  );
}

function Leak(props: Props): VNode {
  const controller = useController();
  async function measure(): Promise<Outcome> {
    const check = await command('leak-check', { controller });
    const size = plusMinus(check.leak_mol_s * 1e9, check.u_leak_mol_s * 1e9, 'nmol/s');
    return done(`The leak is ${size} (k = 1) at ${inKilopascals(check.pressure_pa, 0)}.`, check);
  }
  return (
    <>
      <p>
        qcfm fills the bench, seals it and watches the pressure. It asks you to work any valve that has no relay. If you
        then mend a large leak, calibrate the element again.
      </p>
      <Measuring {...props} finding="leak" button="Check the leak" measure={measure} />
    </>
  );
}

function Laboratory({ checklist }: Props): VNode {
  const [typed, setTyped] = useKept<Checklist['laboratory']>('laboratory', {});
  const applying = useApplying({ finding: 'laboratory', laboratory: typed });
  const names = namesOf(LABORATORY_FIELDS);
  // What the config has by now need no longer be kept here, where it would hide a later edit of the file.
  useEffect(() => {
    const left = names.filter((name) => name in typed && typed[name]?.trim() !== checklist.laboratory[name]);
    setTyped(Object.fromEntries(left.map((name) => [name, typed[name]])));
  }, [JSON.stringify(checklist.laboratory)]);
  return (
    <>
      <FieldGrid
        table={LABORATORY_FIELDS}
        names={names}
        required={names}
        values={{ ...checklist.laboratory, ...typed }}
        onChange={(change) =>
          setTyped({ ...typed, ...change, ...(change.country && { country: change.country.toUpperCase() }) })
        }
      />
      <div class="buttons">
        <Button onClick={() => applying.action.run(applying.propose)}>Show the changes to the config</Button>
      </div>
      <Proposal applying={applying} />
    </>
  );
}

function Connectors(): VNode {
  return (
    <>
      <p>
        A connector is a serial port to which customers' devices are attached. Only the config names ports, so add a
        block like this to it once, and reload it on the live view.
      </p>
      <pre>{'connectors:\n  left: { port: /dev/serial/by-id/… }'}</pre>
    </>
  );
}

export const STEPS: Record<StepName, readonly [title: string, Body: (props: Props) => VNode]> = {
  instruments: ['The instruments answer', Instruments],
  tare: ['Tare the gauges', Tare],
  calibration: ['Calibrate the element', Calibration],
  volume: ["Measure the tubing's volume", Volume],
  leak: ['Check the leak', Leak],
  laboratory: ['Describe the laboratory', Laboratory],
  connectors: ['Name the connectors', Connectors],
};
