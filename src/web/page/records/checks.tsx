// The checks of the bench: one check's outcome, the charts, and the certificates that a failed check puts in doubt.
import type { VNode } from 'preact';
import { percent } from '../../../common/format.js';
import type { Chart, Failure, ShownCheck } from '../../../lab/checks/charts.js';
import { CHECK_MEANINGS, type CheckState, LIMITS } from '../../../record/check.js';
import { checkPlot } from '../../../report/check-plot.js';
import { Figure, Message, Note, Panel, type Tone } from '../parts/blocks.js';
import { Table } from '../parts/tables.js';
import { addressOf } from '../state/route.js';
import { useRead } from '../state/work.js';
import { CertificateList } from './lists.js';

const TONES: Record<CheckState, Tone> = {
  passed: 'good',
  warning: 'doubtful',
  failed: 'bad',
  first: 'plain',
  incomplete: 'doubtful',
};

export function CheckOutcome({ check }: { readonly check: ShownCheck }): VNode {
  const rows = check.rows.map(({ set_point: setPoint, error, centre, deviation, state }) => ({
    cells: [
      setPoint,
      percent(error, 3),
      centre === undefined ? '' : percent(centre, 3),
      deviation === undefined ? '' : `± ${(100 * LIMITS.action * deviation).toFixed(3)} %`,
      state,
    ],
  }));
  return (
    <>
      <Note tone={TONES[check.state]}>
        <a href={addressOf('jobs', check.job)}>Job {check.job}</a>, {check.time.slice(0, 10)}:{' '}
        {CHECK_MEANINGS[check.state]}.
      </Note>
      <Table
        name={`Check in sweep ${check.sweep}`}
        header={['set point', 'error', 'centre', 'action limits', 'outcome']}
        rows={rows}
      />
    </>
  );
}

function FailurePanel({ check, mended, certificates }: Failure): VNode {
  return (
    <Panel class="failure" title={`The check in sweep ${check.sweep} failed on ${check.time.slice(0, 10)}`}>
      <Note tone={mended ? 'plain' : 'bad'}>
        {mended ? `The bench passed again on ${mended.slice(0, 10)}. ` : 'The bench has not passed since. '}
        {certificates.length
          ? 'These certificates were measured after the last good check, and are in force:'
          : 'No certificate in force was measured after the last good check.'}
      </Note>
      {certificates.length > 0 && <CertificateList certificates={certificates} />}
    </Panel>
  );
}

function ChartPanel({ serial_number: serial, gas, element, checks }: Chart): VNode {
  const setPoints = [...new Set(checks.flatMap(({ rows }) => rows.map((row) => row.set_point)))];
  const resultsAt = (setPoint: string): Parameters<typeof checkPlot>[1] =>
    checks.flatMap(({ rows }, i) =>
      rows.filter((row) => row.set_point === setPoint).map((row) => ({ ...row, place: i + 1 })),
    );
  return (
    <Panel class="chart" title={`Check standard ${serial}, with ${gas} in ${element}, since sweep ${checks[0]?.sweep}`}>
      {checks.slice(-1).map((check) => (
        <CheckOutcome check={check} />
      ))}
      <div class="columns">
        {setPoints.map((setPoint) => (
          <Figure svg={checkPlot(setPoint, resultsAt(setPoint), LIMITS)} caption={`At ${setPoint}`} />
        ))}
      </div>
    </Panel>
  );
}

export function ChecksPage(): VNode {
  const { value, error } = useRead('checks');
  if (!value) return <Message tone={error ? 'bad' : 'plain'} text={error ?? 'Loading…'} />;
  return (
    <div class="stack">
      {!value.charts.length && (
        <Panel title="Checks of the bench">
          <p>
            There is none yet. Start a job with a stable device of your own, and under “This job is” choose a check.
            Only such a check can notice a partly blocked capillary.
          </p>
        </Panel>
      )}
      {value.failures.map((failure) => (
        <FailurePanel {...failure} />
      ))}
      {value.charts.map((chart) => (
        <ChartPanel {...chart} />
      ))}
    </div>
  );
}
