import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { Snapshot } from '../../snapshot.js';
import { Message, Panel } from '../parts/blocks.js';
import { TextField } from '../parts/fields.js';
import { urlOf } from '../state/daemon.js';
import { useKept } from '../state/shared.js';
import { useRead } from '../state/work.js';
import { Charts, KEYS } from './charts.js';
import type { FlowUnit } from './units.js';

const SPANS = [
  ['120', '2 minutes'],
  ['600', '10 minutes'],
  ['3600', 'hour'],
  ['86400', 'day'],
  ['604800', 'week'],
  ['2592000', '30 days'],
] as const;

/** Each snapshot adds its reading. The store is asked again now and then, for what came between snapshots or during a break. */
export function HistoryPlots({ snapshot, unit }: { readonly snapshot?: Snapshot; readonly unit?: FlowUnit }): VNode {
  const [span, setSpan] = useKept('span', '600');
  const range = { from: `${span}s ago` };
  const everyMs = Math.min(Math.max((Number(span) * 1000) / 60, 10_000), 60_000);
  const { value: data, error } = useRead('history', range, String(Math.floor(performance.now() / everyMs)));
  const box = useRef<HTMLDivElement>(null);
  const charts = useRef<Charts | undefined>(undefined);
  useEffect(() => {
    charts.current = new Charts(box.current!);
    return () => charts.current?.close();
  }, []);
  useEffect(() => {
    if (!data || !snapshot || !unit) return;
    const { reading, status } = snapshot;
    if (reading && Date.parse(reading.time) > (data.time.at(-1) ?? 0)) {
      data.time.push(Date.parse(reading.time));
      for (const key of KEYS) for (const side of ['min', 'max'] as const) data[key][side].push(reading[key] ?? null);
    }
    charts.current?.draw(data, unit, Date.parse(status.time) / 1000, Number(span));
  }, [data, snapshot, unit?.label]);
  const aside = (
    <>
      <TextField label="Last" choices={SPANS} value={span} onChange={setSpan} />
      <a id="download" href={urlOf('export.csv', range)} download>
        Download CSV
      </a>
    </>
  );
  return (
    <Panel id="history" title="History" aside={aside}>
      <Message tone="bad" text={snapshot && error && `The history cannot be loaded: ${error}`} />
      <div id="plots" class={snapshot && !error ? '' : 'stale'} ref={box} />
    </Panel>
  );
}
