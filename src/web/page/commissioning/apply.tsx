// Puts a result into the config: first the changes are shown, and then they are confirmed.
import type { VNode } from 'preact';
import type { InputOf, ResultOf } from '../../../control/contract.js';
import { Button, Message, Note, OutcomeOf } from '../parts/blocks.js';
import { Facts, Table } from '../parts/tables.js';
import { command } from '../state/daemon.js';
import { useShared } from '../state/shared.js';
import { type Action, done, useAction } from '../state/work.js';

type Args = InputOf<'apply'>;

export interface Applying {
  readonly action: Action;
  readonly proposal?: ResultOf<'apply'>;
  readonly propose: () => Promise<void>;
  readonly confirm: () => void;
  readonly drop: () => void;
}

/** A proposal is shown only while it is for these very arguments. */
export function useApplying(args: Args): Applying {
  const action = useAction(`apply ${args.finding}`);
  const [shown, show] = useShared<{ of?: string; proposal?: ResultOf<'apply'> }>(`proposal ${args.finding}`, {});
  const of = JSON.stringify(args);
  const proposal = shown.of === of ? shown.proposal : undefined;
  return {
    action,
    proposal,
    async propose() {
      show({});
      show({ of, proposal: await command('apply', args) });
    },
    confirm: () =>
      action.run(async () => {
        show({});
        return done(
          'It is in the config, and in force.',
          await command('apply', { ...args, digest: proposal?.digest }),
        );
      }),
    drop: () => show({}),
  };
}

export function Proposal({ applying }: { readonly applying: Applying }): VNode {
  const { action, proposal, confirm, drop } = applying;
  if (!proposal) return <OutcomeOf action={action} />;
  const { file, changes, obstacle, summary = [], warnings = [] } = proposal;
  const rows = changes.map(({ key, from = '(not there)', to = '(removed)' }) => ({
    cells: [key, from, to],
  }));
  return (
    <div class="inset proposal">
      {summary.length > 0 && <Facts rows={summary} />}
      {warnings.map((warning) => (
        <Message tone="doubtful" text={warning} />
      ))}
      <Note tone="plain">
        {changes.length
          ? `These are the changes to ${file}. Its comments stay.`
          : 'The config has these values already.'}
      </Note>
      <Table name={`Changes, from ${changes[0]?.key}`} header={['key', 'now', 'new']} rows={rows} />
      <Message tone="bad" text={changes.length > 0 && obstacle} />
      <div class="buttons">
        {changes.length > 0 && !obstacle && (
          <Button kind="main" onClick={confirm}>
            Put it into the config
          </Button>
        )}
        <Button onClick={drop}>Leave it</Button>
      </div>
    </div>
  );
}
