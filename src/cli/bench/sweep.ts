import { InputError, Refusal } from '../../common/errors.js';
import { duration } from '../../common/format.js';
import { loadPlan } from '../../config/plan.js';
import { ask } from '../operate/ask.js';
import type { Common } from '../options.js';
import { print, warn } from '../output.js';
import { forecastTables, sweepTables } from './sweep-tables.js';

interface Options extends Common {
  readonly dryRun?: boolean;
  readonly detach?: boolean;
  readonly resume?: true | string;
  readonly follow?: boolean;
}

async function follow(sweep: number | undefined, options: Options): Promise<void> {
  process.once('SIGINT', () => {
    warn('the sweep goes on. qcfm sweep --follow follows it again, and qcfm cancel stops it');
    process.exit(130);
  });
  const result = await ask(options, 'follow', { sweep });
  print(options, result, ...sweepTables(result, result.points));
  if (result.unsafe)
    throw new Refusal(
      result.reason?.includes(result.unsafe)
        ? result.reason
        : [result.unsafe, result.reason].filter(Boolean).join('\n'),
    );
  if (result.state !== 'complete')
    throw new Refusal(`sweep ${result.sweep} is ${result.state}: ${result.reason}. qcfm sweep --resume takes the rest`);
}

export async function run(file: string | undefined, options: Options): Promise<void> {
  if ((file === undefined) === (options.resume === undefined && !options.follow))
    throw new InputError('give a plan, or else --resume or --follow');
  if (options.follow) return follow(undefined, options);
  const plan = file === undefined ? undefined : loadPlan(file);
  const forecast = await ask(options, 'sweep', {
    plan,
    dry_run: options.dryRun,
    resume: options.resume,
  });
  for (const warning of forecast.warnings) warn(warning);
  if (!('sweep' in forecast)) return print(options, forecast, ...forecastTables(forecast));
  const started = `Sweep ${forecast.sweep} is running, for about ${duration(forecast.duration_s)}. It needs no terminal; qcfm cancel stops it.`;
  if (options.detach) return print(options, forecast, ...forecastTables(forecast), started);
  if (!options.json) process.stderr.write(`${[...forecastTables(forecast), started].join('\n\n')}\n`);
  return follow(forecast.sweep, options);
}
