// One item, and its errors from visit to visit.
import type { VNode } from 'preact';
import type { ItemRun } from '../../../lab/jobs/items.js';
import { itemPlot, largestError, MOST_PLOTTED } from '../../../report/item-plot.js';
import { Figure, Message, Note, Panel } from '../parts/blocks.js';
import { Tick } from '../parts/fields.js';
import { Table } from '../parts/tables.js';
import { countsOf, toneOf } from '../parts/verdict.js';
import { addressOf } from '../state/route.js';
import { useKept } from '../state/shared.js';
import { useRead } from '../state/work.js';
import { CertificateLink } from './lists.js';

function Source({ job, sweep }: ItemRun): VNode | null {
  if (job) return <a href={addressOf('jobs', job)}>Job {job}</a>;
  return sweep ? <a href={addressOf('sweeps', sweep)}>Sweep {sweep}</a> : null;
}

export function ItemPage({ serial }: { readonly serial: string }): VNode {
  const { value: item, error } = useRead('item', { serial });
  const [ticked, setTicked] = useKept<readonly string[] | null>(`plotted of ${serial}`, null);
  if (!item) return <Message tone={error ? 'bad' : 'plain'} text={error ?? 'Loading…'} />;

  const runs = item.runs.map((run, i) => ({ ...run, name: `${i + 1}: ${run.time.slice(0, 10)}` }));
  const plotted = ticked ? runs.filter(({ time }) => ticked.includes(time)) : runs.slice(-MOST_PLOTTED);
  const svg = itemPlot(plotted);
  const rows = runs.toReversed().map((run) => {
    const isPlotted = plotted.includes(run);
    const toggle = (): void =>
      setTicked((isPlotted ? plotted.filter((one) => one !== run) : [...plotted, run]).map(({ time }) => time));
    return {
      tone: toneOf(run.results.find(({ verdict }) => verdict?.endsWith('fail'))?.verdict),
      cells: [
        <Tick value={isPlotted} disabled={!isPlotted && plotted.length >= MOST_PLOTTED} onChange={toggle}>
          {run.name}
        </Tick>,
        run.stage,
        countsOf(run.results),
        largestError(run),
        run.gas,
        run.model,
        <Source {...run} />,
        run.certificate === undefined ? 'none' : <CertificateLink number={run.certificate} />,
      ],
    };
  });
  return (
    <Panel id="item" title={`Item ${item.serial_number}`}>
      <p class="lead">{[item.model, item.customer].filter(Boolean).join(' · ')}</p>
      {svg && (
        <Figure svg={svg} caption={`The bars are U. Tick up to ${MOST_PLOTTED} results below to compare them.`} />
      )}
      {!runs.length && <Note tone="plain">It has no results yet.</Note>}
      <Table
        name="Results of each visit"
        header={['plotted', 'stage', 'verdicts', 'largest error', 'gas', 'model', 'from', 'certificate']}
        rows={rows}
      />
      {item.has_more && (
        <Note tone="plain">These are its newest results. A search for its serial number finds all.</Note>
      )}
    </Panel>
  );
}
