// A sweep by itself: one from before there were jobs, one from the command line, or one that its job does not report.
import type { VNode } from 'preact';
import { SweepPanel } from '../job/sweep.js';
import { Button, Message, OutcomeOf } from '../parts/blocks.js';
import { command } from '../state/daemon.js';
import { addressOf, go } from '../state/route.js';
import { useAction, useRead } from '../state/work.js';
import { ItemLink } from './lists.js';

export function SweepPage({ number }: { readonly number: string }): VNode {
  const { value: shown, error } = useRead('sweep', { sweep: number });
  const action = useAction(`job of sweep ${number}`);
  if (!shown) return <Message tone={error ? 'bad' : 'plain'} text={error ?? 'Loading…'} />;
  const { job, sweep } = shown;
  const serial = sweep.device_identity.serial_number;
  const adopt = (): void => action.run(async () => go('jobs', (await command('job', { sweep: number })).job, 'review'));
  return (
    <div class="stack">
      <div class="panel">
        <div class="buttons">
          {serial && (
            <span>
              Item <ItemLink serial={serial} />
            </span>
          )}
          {job ? (
            <a href={addressOf('jobs', job)}>Job {job}</a>
          ) : (
            <Button onClick={adopt}>Make a job of it, to certify it</Button>
          )}
        </div>
        <OutcomeOf action={action} />
      </div>
      <SweepPanel title={`Sweep ${number}`} shown={shown} />
    </div>
  );
}
