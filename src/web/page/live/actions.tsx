import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { duration, significant } from '../../../common/format.js';
import type { Snapshot } from '../../snapshot.js';
import { Button, Form, OutcomeOf, Panel } from '../parts/blocks.js';
import { TextField, Tick } from '../parts/fields.js';
import { command } from '../state/daemon.js';
import { useContact } from '../state/live.js';
import { useKept } from '../state/shared.js';
import { type Action, done, useAction } from '../state/work.js';
import { given, simulateFlow, takePoint, tare } from './commands.js';
import { or } from './rows.js';

interface Props {
  readonly run: Action['run'];
}

export function SimulatedFlow({ run }: Props): VNode {
  const [flow, setFlow] = useKept('simulated flow', '10 umol/s');
  return (
    <Form onSubmit={() => run(() => simulateFlow(flow))}>
      <TextField label="Simulated flow" name="flow" value={flow} onChange={setFlow} />
      <Button>Set flow</Button>
    </Form>
  );
}

interface ChoiceProps {
  readonly id: 'gas' | 'element';
  readonly label: string;
  readonly names: readonly string[];
  readonly inForce: string;
  readonly onSubmit: (name: string) => void;
}

function Change({ id, label, names, inForce, onSubmit }: ChoiceProps): VNode {
  const [name, setName] = useState(inForce);
  useLayoutEffect(() => setName(inForce), [inForce]);
  return (
    <Form id={`change-${id}`} onSubmit={() => onSubmit(name)}>
      <TextField id={id} label={label} choices={names.map((one) => [one, one])} value={name} onChange={setName} />
      <Button>Change {id}</Button>
    </Form>
  );
}

function Confirmations({ status, run }: Props & Pick<Snapshot, 'status'>): VNode {
  const { unconfirmed, config_differs: configDiffers } = status;
  const confirm = (clock?: true) => () => run(async () => done('Confirmed.', await command('confirm', { clock })));
  return (
    <>
      {unconfirmed.some((what) => what !== 'clock') && (
        <Form onSubmit={confirm()}>
          <span>Are the gas{unconfirmed.includes('element') && ', the element'} and the tare still right?</span>
          <Button kind="main">Confirm gas and tare</Button>
        </Form>
      )}
      {unconfirmed.includes('clock') && (
        <Form onSubmit={confirm(true)}>
          <span>Is the meter's clock right?</span>
          <Button kind="main">Confirm clock</Button>
        </Form>
      )}
      {configDiffers && (
        <Form
          id="reload"
          onSubmit={() => run(async () => done('The config is reloaded.', await command('reload', {})))}
        >
          <span>The config file has been edited.</span>
          <Button kind="main">Reload config</Button>
        </Form>
      )}
    </>
  );
}

function Point({ run }: Props): VNode {
  const [typed, setTyped] = useKept('point', { label: '', duration: '60 s', reference: '', device: '' });
  const field = (name: keyof typeof typed, label: string, hint?: string): VNode => (
    <TextField
      label={label}
      hint={hint}
      name={name}
      value={typed[name]}
      onChange={(value) => setTyped({ ...typed, [name]: value })}
    />
  );
  const args = Object.fromEntries(Object.entries(typed).map(([name, text]) => [name, given(text)]));
  return (
    <Form class="row point" onSubmit={() => run(() => takePoint(args))}>
      {field('label', 'Label')}
      {field('duration', 'Average for')}
      {field('reference', 'Reference', 'optional')}
      {field('device', 'Device', 'optional')}
      <Button>Take point</Button>
    </Form>
  );
}

function Total({ snapshot, run }: Props & { readonly snapshot?: Snapshot }): VNode {
  const { total_mol: total, total_uncovered_s: uncovered } = snapshot?.reading ?? {};
  const since = snapshot?.totalSince ? ` since ${new Date(snapshot.totalSince).toLocaleString()}` : '';
  const gaps = uncovered ? `, ${duration(uncovered)} not covered` : '';
  function reset(): void {
    if (!confirm('Reset the total to zero?')) return;
    run(async () => {
      const result = await command('total', { reset: true });
      return done(`Total reset; it was ${significant((result.previous_total_mol ?? 0) * 1000)} mmol.`, result);
    });
  }
  return (
    <Form id="reset" onSubmit={reset}>
      <span id="total">Total {or(total, (mol) => `${(mol * 1000).toFixed(4)} mmol${since}${gaps}`)}</span>
      <Button>Reset total</Button>
    </Form>
  );
}

export function Actions(): VNode {
  const { snapshot, last } = useContact();
  const action = useAction('live');
  const { run } = action;
  const [keep, setKeep] = useKept('keep tares', false);
  const setGas = (name: string): void =>
    run(async () => {
      const result = await command('gas', { name });
      return done(`The gas is now ${result.gas}.`, result);
    });
  const setElement = (name: string): void =>
    run(async () => {
      const result = await command('element', { name });
      return done([`The element is now ${result.element}.`, ...result.notes].join(' '), result);
    });
  return (
    <Panel id="actions" title="Actions">
      {last?.canSimulate && <SimulatedFlow run={run} />}
      {snapshot && <Confirmations status={snapshot.status} run={run} />}
      <Form id="tare" onSubmit={() => run(() => tare({ keep }))}>
        <Tick value={keep} onChange={setKeep}>
          Keep tares at other pressures
        </Tick>
        <Button>Tare at zero flow</Button>
      </Form>
      {last && <Change id="gas" label="Gas" names={last.gases} inForce={last.status.gas} onSubmit={setGas} />}
      {last && last.elements.length > 1 && (
        <Change
          id="element"
          label="Element in the line"
          names={last.elements}
          inForce={last.status.element}
          onSubmit={setElement}
        />
      )}
      <Point run={run} />
      <Total snapshot={snapshot} run={run} />
      <OutcomeOf id="outcome" action={action} />
    </Panel>
  );
}
