// Commissioning: what is done, what is next and what has gone stale.
import type { VNode } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import type { Checklist, StepState } from '../../../meter/checklist.js';
import { SimulatedFlow } from '../live/actions.js';
import { Badge, Button, Message, Note, OutcomeOf, Panel, type Tone } from '../parts/blocks.js';
import { command } from '../state/daemon.js';
import { useContact } from '../state/live.js';
import { addressOf } from '../state/route.js';
import { useShared } from '../state/shared.js';
import { done, type Read, useAction, useRead } from '../state/work.js';
import { ControllerChoice, STEPS, useController } from './steps.js';

const STATES: Record<StepState, readonly [Tone, string]> = {
  done: ['good', 'done'],
  typed: ['plain', 'typed, not measured'],
  'to do': ['plain', 'to do'],
  found: ['doubtful', 'not in the config yet'],
  stale: ['bad', 'stale'],
};

/** A sensor may come, and a tare grow old, without an event. */
function useChecklist(): Read<Checklist> {
  const { settings_id: settings, sensors = {}, time = '' } = useContact().last?.status ?? {};
  const states = Object.values<{ state: string }>(sensors).map(({ state }) => state);
  return useRead('checklist', {}, [settings, states, time.slice(0, 16)].join());
}

/** For the screens of a job. A sweep can take its own tare, so an old one is left out. */
export function StaleSteps(): VNode {
  const steps = useChecklist().value?.steps ?? [];
  const needed = steps.filter(({ step, state }) =>
    state === 'stale' ? step !== 'tare' : state === 'to do' && (step === 'calibration' || step === 'laboratory'),
  );
  return (
    <>
      {needed.map(({ text }) => (
        <Note tone="doubtful">
          {text} See <a href={addressOf('commissioning')}>Commissioning</a>.
        </Note>
      ))}
    </>
  );
}

function Tools({ checklist }: { readonly checklist: Checklist }): VNode {
  const action = useAction('tools');
  const controller = useController();
  const { last } = useContact();
  const move = (position: 'open' | 'closed') => () =>
    action.run(async () => done(`The inlet is ${position}.`, await command('valve', { name: 'inlet', position })));
  const purge = (): void =>
    action.run(async () => {
      const result = await command('purge', { controller });
      return done(`Purged with ${result.volumes.toFixed(1)} volumes of ${result.gas}.`, result);
    });
  return (
    <Panel id="tools" title="Work the bench">
      <div class="row">
        <ControllerChoice />
        <Button onClick={purge}>Purge</Button>
        {checklist.has_inlet_relay && <Button onClick={move('open')}>Open the inlet</Button>}
        {checklist.has_inlet_relay && <Button onClick={move('closed')}>Shut the inlet</Button>}
      </div>
      {last?.canSimulate && <SimulatedFlow run={action.run} />}
      <OutcomeOf action={action} />
    </Panel>
  );
}

function Step({ checklist, place }: { readonly checklist: Checklist; readonly place: number }): VNode {
  const { step, state, text } = checklist.steps[place]!;
  const [title, Body] = STEPS[step];
  const [tone, stateText] = STATES[state];
  const isNext = step === checklist.next;
  const [isOpen, setOpen] = useShared(`step ${step} is open`, false);
  useLayoutEffect(() => void (isNext && setOpen(true)), [isNext]);
  return (
    <li id={`step-${step}`} class={isNext ? 'next' : ''}>
      <details open={isOpen} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
        <summary>
          <strong>
            {place + 1}. {title}
          </strong>{' '}
          <Badge tone={tone}>{stateText}</Badge> {isNext && <span class="badge chosen">next</span>}
          <span class="standing">{text}</span>
        </summary>
        <Body checklist={checklist} state={state} />
      </details>
    </li>
  );
}

export function Commissioning(): VNode {
  const { value: checklist, error } = useChecklist();
  if (!checklist) return <Message tone={error ? 'bad' : 'plain'} text={error ?? 'Loading…'} />;
  return (
    <div class="columns uneven">
      <Panel id="checklist" title="Commissioning">
        <p class="soft">
          Take the steps in this order, since each rests on those before it. A meter that only feeds a historian needs
          the first three.
        </p>
        {!checklist.next && <Note tone="good">Nothing is left to do. The bench is ready for jobs.</Note>}
        <ol class="checklist">
          {checklist.steps.map(({ step }, place) => (
            <Step key={step} checklist={checklist} place={place} />
          ))}
        </ol>
      </Panel>
      <Tools checklist={checklist} />
    </div>
  );
}
