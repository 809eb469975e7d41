import type { VNode } from 'preact';
import { percent } from '../../../common/format.js';
import { isCheck } from '../../../record/job.js';
import { Button, Form, Note, OutcomeOf, Panel } from '../parts/blocks.js';
import { TextField } from '../parts/fields.js';
import { CheckOutcome } from '../records/checks.js';
import { command } from '../state/daemon.js';
import { useContact } from '../state/live.js';
import { addressOf, go } from '../state/route.js';
import { useKept } from '../state/shared.js';
import { useAction } from '../state/work.js';
import type { StepProps } from './editor.js';
import { StartButtons } from './start.js';
import { SweepPanel } from './sweep.js';

/** Only the demo has it. */
export function Adjustment(): VNode | null {
  const [gain, setGain] = useKept('simulated gain', '0 %');
  const action = useAction('adjust');
  const adjust = (): void =>
    action.run(async () => {
      const result = await command('simulate', { gain });
      return `The simulated controller's gain is now off by ${percent(result.gain ?? 0, 2)}.`;
    });
  if (!useContact().last?.canSimulate) return null;
  return (
    <>
      <Form onSubmit={adjust}>
        <TextField label="Gain error of the simulated controller" value={gain} onChange={setGain} />
        <Button>Adjust it</Button>
      </Form>
      <OutcomeOf action={action} />
    </>
  );
}

export function Run({ editor, view }: StepProps): VNode {
  const action = useAction(`start ${editor.key}`);
  const { sweeps, state } = view;
  const reported = sweeps.filter((one) => one.is_reported);
  const shown = sweeps.filter((one) => one.is_reported || one === sweeps.at(-1));
  const others = sweeps.filter((one) => !shown.includes(one));
  if (!sweeps.length)
    return (
      <Panel title="Run">
        <Note tone="plain">
          Nothing has been swept yet. Start from <a href={addressOf('jobs', editor.number, 'plan')}>the plan</a>.
        </Note>
      </Panel>
    );
  return (
    <>
      {state !== 'running' && (
        <Panel id="next" title="What next?">
          <div class="buttons">
            <Button kind="main" disabled={!reported.length} onClick={() => go('jobs', editor.number, 'review')}>
              Review
            </Button>
            {editor.device && <StartButtons editor={editor} view={view} action={action} />}
          </div>
          {view.checks.slice(-1).map((check) => (
            <CheckOutcome check={check} />
          ))}
          <p class="soft" hidden={isCheck(view.job)}>
            If you adjust the item, sweep it as left afterwards. The certificate then shows both sweeps.
          </p>
          <OutcomeOf action={action} />
          <Adjustment />
        </Panel>
      )}
      <div class="columns">
        {shown.map((one) => (
          <SweepPanel
            key={one.sweep.sweep}
            title={`Sweep ${one.sweep.sweep}, ${one.stage}`}
            shown={one}
            beside={shown.filter((other) => other !== one)}
          />
        ))}
      </div>
      {others.length > 0 && (
        <Panel title="Sweeps that are not reported">
          <div class="buttons">
            {others.map(({ sweep, stage }) => (
              <a href={addressOf('sweeps', sweep.sweep)}>
                Sweep {sweep.sweep}, {stage}, {sweep.state}
              </a>
            ))}
          </div>
        </Panel>
      )}
    </>
  );
}
