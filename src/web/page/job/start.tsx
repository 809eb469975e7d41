import type { VNode } from 'preact';
import { isCheck, type Stage } from '../../../record/job.js';
import { Button } from '../parts/blocks.js';
import { askToNotify } from '../state/attention.js';
import { command } from '../state/daemon.js';
import { useContact } from '../state/live.js';
import { go } from '../state/route.js';
import type { Action } from '../state/work.js';
import type { StepProps } from './editor.js';

/** The stages at which the job's next sweep can be. */
export function stagesOpen({ job, sweeps }: StepProps['view']): Stage[] {
  if (isCheck(job)) return ['as found'];
  if (sweeps.some(({ stage }) => stage === 'as left')) return ['as left'];
  return sweeps.some((one) => one.is_reported) ? ['as left', 'as found'] : ['as found'];
}

export function StartButtons({ editor, view, action }: StepProps & { readonly action: Action }): VNode {
  const isBenchBusy = useContact().snapshot?.status.procedure !== undefined;
  const start = (stage: Stage): void => {
    askToNotify();
    action.run(async () => {
      await editor.flush();
      await command('sweep', { job: editor.number, stage });
      await editor.refresh();
      go('jobs', editor.number, 'run');
    });
  };
  const isFirst = !view.sweeps.some((one) => one.is_reported);
  const textOf = (stage: Stage): string =>
    view.sweeps.some((one) => one.is_reported && one.stage === stage) ? `Sweep again ${stage}` : `Sweep ${stage}`;
  return (
    <>
      {stagesOpen(view).map((stage) => (
        <Button kind={isFirst ? 'main' : 'quiet'} disabled={action.isBusy || isBenchBusy} onClick={() => start(stage)}>
          {isFirst ? 'Start' : textOf(stage)}
        </Button>
      ))}
    </>
  );
}
