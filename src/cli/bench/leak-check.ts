import { Refusal } from '../../common/errors.js';
import { duration as timeSpan, inKilopascals, micro, plusMinus } from '../../common/format.js';
import { keysOfLeak } from '../../config/edit/plumbing.js';
import { applyIfAsked, type ApplyOptions, ofPlumbing } from '../apply.js';
import { ask } from '../operate/ask.js';
import { budgetTable, print, table } from '../output.js';

type Options = ApplyOptions &
  Partial<Record<'controller' | 'pressure' | 'duration' | 'limit', string>> & { gasFactor?: number };

export async function run(options: Options): Promise<void> {
  const { controller, gasFactor, pressure, duration, limit } = options;
  const check = await ask(options, 'leak-check', {
    controller,
    gas_factor: gasFactor,
    pressure,
    duration,
    limit,
  });
  const rows = [
    ['leak', `${plusMinus(check.leak_mol_s * 1e6, check.u_leak_mol_s * 1e6, 'µmol/s')} (k = 1), outward`],
    ['', plusMinus(check.leak_sccm, check.u_leak_sccm, `sccm @ ${check.sccm_at}`)],
    [
      'of',
      check.of === 'both sides'
        ? 'both sides of the capillary'
        : `the ${check.of} side alone, since the config has no volume for the other`,
    ],
    ['at', `${inKilopascals(check.pressure_pa, 1)}, over ${timeSpan(check.duration_s)}`],
  ];
  const lines = check.budget.map((line) => ({ ...line, u: line.u_mol_s }));
  const { edits, block: config } = ofPlumbing(options, check.element, keysOfLeak(check));
  print(options, { ...check, config }, table(rows), budgetTable(lines, 0, 'µmol/s'), config);
  if (check.passed === false)
    throw new Refusal(`the leak is above the limit of ${micro(check.limit_mol_s ?? 0, 3)} µmol/s`);
  await applyIfAsked(options, edits);
}
