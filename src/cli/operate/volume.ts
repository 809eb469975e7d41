import { duration as timeSpan, micro, plusMinus } from '../../common/format.js';
import { keysOfVolume } from '../../config/edit/plumbing.js';
import { explainFlags } from '../../record/flags.js';
import { applyIfAsked, type ApplyOptions, ofPlumbing } from '../apply.js';
import { budgetTable, print, table } from '../output.js';
import { ask } from './ask.js';

export async function run(
  options: ApplyOptions & Partial<Record<'duration' | 'wait' | 'side', string>>,
): Promise<void> {
  const { duration, wait } = options;
  const measured = await ask(options, 'volume', { duration, wait, side: options.side });
  const { side, volume_m3: volume, u_volume_m3: u } = measured;
  const { edits, block: config } = ofPlumbing(options, measured.element, keysOfVolume(measured));
  const rows = [
    [`${side} volume`, `${plusMinus(volume * 1e6, u * 1e6, 'cm³')} (k = 1)`],
    ['flow at the device', `${micro(measured.flow_at_device_mol_s, 4)} µmol/s`],
    ['followed for', `${timeSpan(measured.duration_s)}, seq ${measured.first_seq} to ${measured.last_seq}`],
    ...explainFlags(measured.flags).map((reason) => ['', reason]),
  ];
  const lines = measured.budget.map((line) => ({ ...line, u: line.u_m3 }));
  print(options, { ...measured, config }, table(rows), budgetTable(lines, volume, 'cm³'), config);
  await applyIfAsked(options, edits);
}
