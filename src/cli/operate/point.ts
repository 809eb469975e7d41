import { micro, percent, plusMinus } from '../../common/format.js';
import type { Point } from '../../pipeline/point.js';
import type { Common } from '../options.js';
import { print, type Row, table } from '../output.js';
import { ask } from './ask.js';

export async function run(
  options: Common & Partial<Record<'duration' | 'wait' | 'label' | 'reference' | 'device', string>>,
): Promise<void> {
  const { duration, wait, label, reference, device } = options;
  const point = await ask<Point>(options, 'point', { duration, wait, label, reference, device });
  const { flow_mol_s: flow, reference_flow_mol_s: standard, device_flow_mol_s: indicated } = point;
  const rows: Row[] = [
    ['point', `${point.point} ${point.label}`],
    ['flow', `${plusMinus(flow * 1e6, point.u_flow_mol_s * 1e6, 'µmol/s')} of ${point.gas}`],
    ['standard deviation', `${micro(point.sd_flow_mol_s, 2)} µmol/s`],
    ['u of the mean', `${micro(point.u_mean_mol_s, 2)} µmol/s`],
    ['drift', `${micro(point.drift_mol_s2 * 60, 2)} µmol/s per minute`],
    ['readings', `${point.readings}, worth ${point.effective_readings.toFixed(0)} independent ones`],
  ];
  if (standard)
    rows.push(['reference', `${micro(standard)} µmol/s; the meter deviates by ${percent(flow / standard - 1)}`]);
  if (indicated && flow)
    rows.push(['device', `${micro(indicated)} µmol/s; it deviates by ${percent(indicated / flow - 1)}`]);
  if (point.flags) rows.push(['flags', point.flags]);
  print(options, point, table(rows));
}
