import type { VNode } from 'preact';
import { inCelsius, inKilopascals, percent, plusMinus } from '../../../common/format.js';
import { gasAndElement } from '../../../record/derived.js';
import { explainFlags } from '../../../record/flags.js';
import type { Snapshot } from '../../snapshot.js';
import { Panel } from '../parts/blocks.js';
import { TextField } from '../parts/fields.js';
import { or } from './rows.js';
import { type FlowUnit, UNIT_NAMES, useUnitName } from './units.js';

const VERDICTS = {
  good: ['good', '✓ Ready'],
  uncertain: ['doubtful', '⚠ Not ready: the flow is uncertain'],
  bad: ['bad', '✕ Not ready: no flow can be given'],
} as const;

function noteOn(flow: number, u: number, { name, label }: FlowUnit): string {
  const relative = Math.abs(flow) > 10 * u ? `, ${percent(u / Math.abs(flow), 3)}` : '';
  return `${label === name ? '' : `${label}; `}standard uncertainty (k = 1)${relative}`;
}

export function Flow({ snapshot, unit }: { readonly snapshot?: Snapshot; readonly unit?: FlowUnit }): VNode {
  const [unitName, setUnitName] = useUnitName();
  const reading = snapshot?.reading;
  const {
    flow_mol_s: flow,
    u_flow_mol_s: u = 0,
    viscosity_pa_s: viscosity,
    u_viscosity_pa_s: uViscosity = 0,
  } = reading ?? {};
  const headline = unit && flow !== undefined ? plusMinus(flow * unit.factor, u * unit.factor, unit.name) : '—';
  const [tone, verdict] = reading
    ? VERDICTS[reading.quality]
    : ['bad', `✕ Not ready: ${snapshot ? 'waiting for a reading' : 'no contact with the daemon'}`];
  const values = [
    ['P1', or(reading?.p1_pa, inKilopascals)],
    ['P2', or(reading?.p2_pa, inKilopascals)],
    ['T1', or(reading?.t1_k, inCelsius)],
    ['T2', or(reading?.t2_k, inCelsius)],
    ...(viscosity ? [['Viscosity at 25 °C', plusMinus(viscosity * 1e6, uViscosity * 1e6, 'µPa s')]] : []),
    ['Reading', or(reading, ({ seq, time }) => `${seq} at ${new Date(time).toLocaleTimeString()}`)],
  ];
  const choices = UNIT_NAMES.map((name) => [name, name] as const);
  return (
    <Panel
      id="now"
      title={
        <>
          Flow <span id="gas-now">{reading && `of ${gasAndElement(reading)}`}</span>
        </>
      }
      aside={<TextField id="unit" label="Unit" choices={choices} value={unitName} onChange={setUnitName} />}
    >
      <p id="flow" style={{ '--characters': String(headline.length) }}>
        {headline}
      </p>
      <p id="flow-note" class="soft">
        {unit && flow !== undefined && noteOn(flow, u, unit)}
      </p>
      <div id="verdict" class={`verdict ${tone}`} role="status">
        <strong id="ready">{verdict}</strong>
        {[...explainFlags(reading?.flags ?? ''), ...(snapshot?.status.problems ?? [])].map((reason) => (
          <div>{reason}</div>
        ))}
      </div>
      <dl>
        {values.map(([name, value]) => (
          <div>
            <dt class="soft">{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
    </Panel>
  );
}
