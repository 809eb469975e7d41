// Puts a result into the config. Without a digest it only says what it would change. No other keys than these can be reached.
import { resolve } from 'node:path';
import type { Call } from '../bench/call.js';
import { InputError, Refusal } from '../common/errors.js';
import { laboratoryEdits } from '../config/edit/laboratory.js';
import { plumbingEdits } from '../config/edit/plumbing.js';
import { carryOut, type Edit, propose } from '../config/edit/proposal.js';
import { withElement } from '../config/model/choose-element.js';
import { findingsOf, staleness } from '../meter/findings.js';
import type { Meter } from '../meter/meter.js';
import type { Runner } from '../procedures/runner/runner.js';
import { elementNameOf } from '../record/settings.js';
import type { RecordWorker } from '../worker/worker.js';
import type { ArgsOf, ResultOf } from './contract.js';

type Found = Pick<ResultOf<'apply'>, 'summary' | 'warnings'> & { readonly edits: readonly Edit[] };

async function find(
  meter: Meter,
  worker: RecordWorker,
  { finding, points, laboratory }: ArgsOf<'apply'>,
): Promise<Found> {
  const { config, settings } = meter;
  const element = elementNameOf(settings);
  if (finding === 'laboratory') return { edits: laboratoryEdits(withElement(config, element), laboratory) };
  if (finding === 'calibration') {
    if (points === undefined) throw new InputError('choose the points to calibrate the element with');
    return worker.ask('fit', { points, element });
  }
  const findings = findingsOf(meter.store, settings);
  const found = findings[finding];
  if (!found) throw new Refusal(`the ${finding} has not been measured with this element`);
  const stale = staleness(finding, findings, settings);
  if (stale) throw new Refusal(stale);
  return { edits: plumbingEdits(config, element, found.keys) };
}

export async function apply(
  meter: Meter,
  runner: Runner,
  worker: RecordWorker,
  args: ArgsOf<'apply'>,
  { actor }: Call,
): Promise<ResultOf<'apply'>> {
  const { edits, ...more } = await find(meter, worker, args);
  // The reload would put that edit into force too, which nobody has confirmed.
  const otherEdit = meter.configFile.compare();
  if (otherEdit) throw new Refusal(otherEdit);
  const file = resolve(meter.config.file);
  if (args.digest === undefined) return { ...propose(file, edits), ...more, applied: false };
  runner.refuseWhileDriving('a change of the config');
  const done = carryOut(file, edits, args.digest);
  return { ...done, ...more, applied: true, warning: meter.as(actor, () => meter.configFile.reload()).warning };
}
