// The way into the laboratory's work: a new job, or a search of all the years.
import type { VNode } from 'preact';
import { StaleSteps } from '../commissioning/checklist.js';
import { Button, Message, Note, OutcomeOf, Panel } from '../parts/blocks.js';
import { TextField } from '../parts/fields.js';
import { command } from '../state/daemon.js';
import { go } from '../state/route.js';
import { useKept } from '../state/shared.js';
import { useAction, useRead } from '../state/work.js';
import { CertificateList, JobList, SweepList } from './lists.js';

export function Search(): VNode {
  const [query, setQuery] = useKept('search', { text: '', page: 1 });
  const { value: found, error, isFresh } = useRead('search', query);
  const action = useAction('new job');
  const open = (): void => action.run(async () => go('jobs', (await command('job', {})).job, 'connect'));
  const turn = (by: number) => () => setQuery({ ...query, page: query.page + by });
  const isEmpty = found && !found.jobs.length && !found.certificates.length && !found.sweeps.length;
  const newJob = (
    <Button kind="main" disabled={action.isBusy} onClick={open}>
      New job
    </Button>
  );
  return (
    <div class="stack">
      <Panel id="jobs" title="Jobs" aside={newJob}>
        <OutcomeOf action={action} />
        <StaleSteps />
        <TextField
          label="Search by serial number, customer, certificate or date"
          type="search"
          hint="as in 900100, Müller or 2026-03"
          value={query.text}
          onChange={(text) => setQuery({ text, page: 1 })}
        />
        <div role="status">
          <Message tone="bad" text={error} />
          {isEmpty && isFresh && (
            <Note tone="plain">{query.text || query.page > 1 ? 'Nothing is found.' : 'There are no jobs yet.'}</Note>
          )}
        </div>
        <JobList jobs={found?.jobs ?? []} />
      </Panel>
      {found && found.certificates.length > 0 && (
        <Panel id="certificates" title="Certificates">
          <CertificateList certificates={found.certificates} />
        </Panel>
      )}
      {found && found.sweeps.length > 0 && (
        <Panel id="sweeps" title="Sweeps without a job">
          <SweepList sweeps={found.sweeps} />
        </Panel>
      )}
      <div class="buttons">
        {query.page > 1 && <Button onClick={turn(-1)}>Newer ones</Button>}
        {found?.has_more && <Button onClick={turn(1)}>Older ones</Button>}
      </div>
    </div>
  );
}
