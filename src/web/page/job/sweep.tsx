// One sweep: its verdict, its errors in the tolerance band, and its points.
import type { VNode } from 'preact';
import { useLayoutEffect, useMemo } from 'preact/hooks';
import type { ShownSweep } from '../../../lab/jobs/view.js';
import type { AmendedPoint } from '../../../record/amendments.js';
import { flowAtDevice } from '../../../record/derived.js';
import { type ErrorPlot, errorPlot } from '../../../report/error-plot.js';
import { sweepSummary, unitOf } from '../../../report/sweep-rows.js';
import { Badge, Button, Figure, Message, OutcomeOf, Panel } from '../parts/blocks.js';
import { Facts, Table } from '../parts/tables.js';
import { OverallVerdict, toneOf, VerdictBadge } from '../parts/verdict.js';
import { command } from '../state/daemon.js';
import { useKept } from '../state/shared.js';
import { useAction } from '../state/work.js';
import { PointChange } from './point-change.js';

interface Props {
  readonly title: string;
  readonly shown: ShownSweep;
  /** Those with which its plot shares its axes. */
  readonly beside?: readonly ShownSweep[];
}

const validOf = ({ points }: ShownSweep): AmendedPoint[] => points.filter((point) => point.void === undefined);

function plotOf(shown: ShownSweep): ErrorPlot {
  const { device_identity: device, tolerance, steps } = shown.sweep;
  const { label, size } = unitOf(device);
  return {
    unit: label,
    fullScale: device.full_scale_mol_s / size,
    tolerance,
    planned: steps.map((step) => step.set_point_mol_s / size),
    errors: validOf(shown).map((point) => ({
      flow: flowAtDevice(point).flow / size,
      error: (point.error_mol_s ?? 0) / size,
      expanded: (2 * (point.u_error_mol_s ?? 0)) / size,
      direction: point.direction,
      isZero: point.error === undefined,
    })),
  };
}

/** As in "3 of 5 points so far". */
export function lackOf(shown: ShownSweep): string | undefined {
  const { steps, state } = shown.sweep;
  const taken = validOf(shown).length;
  return taken < steps.length ? `${taken} of ${steps.length} points${state === 'running' ? ' so far' : ''}` : undefined;
}

export function SweepPanel({ title, shown, beside = [] }: Props): VNode {
  const { sweep, points } = shown;
  const key = `sweep ${sweep.sweep} of ${sweep.started}`;
  const action = useAction(key);
  const [chosen, choose] = useKept(`chosen in ${key}`, 0);
  const svg = useMemo(() => errorPlot(plotOf(shown), beside.map(plotOf)), [shown, ...beside]);
  const {
    facts,
    rows: [header = [], ...rows],
  } = useMemo(() => sweepSummary(sweep, points), [shown]);
  useLayoutEffect(() => void (sweep.state !== 'running' && action.forget()), [sweep.state]);
  const lack = lackOf(shown);
  const point = points.find((one) => one.point === chosen);
  const resume = (): void => action.run(async () => void (await command('sweep', { resume: sweep.sweep })));

  // The verdict comes early, so that it shows on a phone.
  const inOrder = <T,>(row: readonly T[]): (T | undefined)[] => [4, 2, 3, 5].map((i) => row[i]);
  const tableRows = points.map((one, i) => {
    const row = rows[i] ?? [];
    const isVoid = one.void !== undefined;
    const verdict = isVoid ? (
      <Badge tone="plain">void</Badge>
    ) : (
      sweep.tolerance && <VerdictBadge verdict={one.verdict} />
    );
    const change = (
      <Button label={`Change point ${one.point}`} onClick={() => choose(one.point)}>
        Change
      </Button>
    );
    return {
      tone: toneOf(isVoid ? undefined : one.verdict),
      cells: [one.point, row[1], verdict, change, ...inOrder(row)],
    };
  });

  return (
    <Panel
      class="sweep"
      title={title}
      aside={<Badge tone={['running', 'complete'].includes(sweep.state) ? 'plain' : 'bad'}>{sweep.state}</Badge>}
    >
      <OverallVerdict results={validOf(shown)} hasTolerance={sweep.tolerance !== undefined} lack={lack} />
      <Message tone="bad" text={sweep.reason} />
      {sweep.leak_checks.some(({ passed }) => passed === false) && <Message tone="bad" text="The leak check failed." />}
      {sweep.warnings.map((warning) => (
        <Message tone="doubtful" text={warning} />
      ))}
      <Figure
        svg={svg}
        caption={`The bars are U (k = 2)${sweep.tolerance ? ', and the shaded band is the tolerance' : ''}.`}
      />
      <Table
        name={`Points of sweep ${sweep.sweep}`}
        header={['point', 'set point', 'verdict', 'change', ...inOrder(header).map(String)]}
        rows={tableRows}
      />
      {points.map((one, i) => {
        const remarks = one.void === undefined ? rows[i]?.[7] : `void: ${one.void}`;
        return (
          <Message
            tone={one.void === undefined ? 'doubtful' : 'plain'}
            text={remarks ? `Point ${one.point}: ${remarks}` : undefined}
          />
        );
      })}
      {point && <PointChange key={point.point} point={point} action={action} onDone={() => choose(0)} />}
      {lack !== undefined && sweep.state !== 'running' && (
        <div class="buttons">
          <Button disabled={action.isBusy} onClick={resume}>
            Take the missing points
          </Button>
        </div>
      )}
      <OutcomeOf action={action} />
      <details>
        <summary>About sweep {sweep.sweep}</summary>
        <Facts rows={facts.filter(([name]) => name !== 'warning' && name !== '')} />
      </details>
    </Panel>
  );
}
