// Calibrating the element: points against a reference flow, and then the fit of its radius.
import type { VNode } from 'preact';
import { micro, percent } from '../../../common/format.js';
import { flowAtDevice } from '../../../record/derived.js';
import { given, takePoint } from '../live/commands.js';
import { Button, Form, OutcomeOf } from '../parts/blocks.js';
import { TextField, Tick } from '../parts/fields.js';
import { Table } from '../parts/tables.js';
import { useContact } from '../state/live.js';
import { useKept } from '../state/shared.js';
import { useAction, useRead } from '../state/work.js';
import { Proposal, useApplying } from './apply.js';

/** Points that are so much older than the newest are of another calibration, and are not ticked at first. */
const ONE_CALIBRATION_MS = 3 * 86_400_000;

export function Calibration(): VNode {
  const { element, gas, store_id: storeId } = useContact().last?.status ?? {};
  const [typed, setTyped] = useKept('reference point', { reference: '', duration: '60 s' });
  const [ticks, setTicks] = useKept<Readonly<Record<number, boolean>>>(`reference points of ${storeId}`, {});
  const action = useAction('reference point');
  const points = (useRead('records').value?.points ?? []).filter(
    (point) =>
      point.reference_flow_mol_s !== undefined &&
      point.void === undefined &&
      point.gas === gas &&
      (point.element ?? element) === element,
  );
  const since = Date.parse(points[0]?.time ?? '') - ONE_CALIBRATION_MS;
  const chosen = points.filter(({ point, time }) => ticks[point] ?? Date.parse(time) > since);
  const applying = useApplying({
    finding: 'calibration',
    points: chosen.map(({ point }) => point).join() || undefined,
  });

  const take = (): void =>
    action.run(async () => {
      const outcome = await takePoint({
        reference: given(typed.reference),
        duration: given(typed.duration),
        label: 'calibration',
      });
      // The next flow is another one.
      setTyped({ ...typed, reference: '' });
      return outcome;
    });
  const rows = points.map((one) => {
    const { point, time, flags, reference_flow_mol_s: reference = 0 } = one;
    const tick = (
      <Tick value={chosen.includes(one)} onChange={(value) => setTicks({ ...ticks, [point]: value })}>
        Point {point}
      </Tick>
    );
    const deviation = reference > 0 ? percent(flowAtDevice(one).flow / reference - 1, 3) : '';
    return { cells: [tick, time.slice(0, 10), micro(reference, 6), deviation, flags] };
  });
  return (
    <>
      <p>
        Let {gas} flow through your reference and the meter in series. Take a point at three or more steady flows across
        the range, and type what the reference shows for each.
      </p>
      <Form onSubmit={take}>
        <TextField
          label="Reference flow"
          hint="as in 10 umol/s"
          value={typed.reference}
          onChange={(reference) => setTyped({ ...typed, reference })}
        />
        <TextField
          label="Average for"
          value={typed.duration}
          onChange={(duration) => setTyped({ ...typed, duration })}
        />
        <Button disabled={action.isBusy}>Take point</Button>
      </Form>
      <OutcomeOf action={action} />
      <Table
        name="Points with a reference flow"
        header={['use', 'taken', 'reference (µmol/s)', 'the meter was off by', 'flags']}
        rows={rows}
      />
      <div class="buttons">
        <Button
          disabled={!chosen.length || applying.action.isBusy}
          onClick={() => applying.action.run(applying.propose)}
        >
          Fit the radius
        </Button>
      </div>
      <Proposal applying={applying} />
    </>
  );
}
