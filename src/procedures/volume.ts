// Measures the volume between the device and the capillary, while its pressure settles after a step or decays.
import { Refusal } from '../common/errors.js';
import { duration, plusMinus } from '../common/format.js';
import type { MeterView } from '../meter/views.js';
import { DataError } from '../physics/data-error.js';
import { sum } from '../physics/fitting/statistics.js';
import { FEWEST_INSTANTS, measureVolume } from '../physics/fitting/volume.js';
import { pressureOn, type Side, SIDES } from '../physics/flow/plumbing.js';
import type { BudgetLine } from '../physics/flow/uncertainty.js';
import { BIT, flagNames } from '../record/flags.js';
import { instantsOf } from '../metrology/point/steadiness.js';
import type { Evaluated } from '../record/sample.js';
import type { Call, Progress } from '../bench/call.js';
import { disturbances, faultIn, watchReadings } from '../bench/watch.js';

export interface VolumeOptions {
  /** Seconds: the longest to follow the pressure, and to wait for it to move. */
  readonly duration: number;
  readonly wait: number;
  /** By default the one whose pressure moves more. */
  readonly side?: Side;
}

export interface VolumeMeasurement {
  readonly side: Side;
  readonly volume_m3: number;
  readonly u_volume_m3: number;
  readonly budget: readonly { readonly input: string; readonly u_m3: number; readonly share: number }[];
  /** The constant flow that the settling implies. */
  readonly flow_at_device_mol_s: number;
  readonly first_seq: number;
  readonly last_seq: number;
  readonly duration_s: number;
  readonly element?: string;
  readonly settings_id: string;
  readonly flags: string;
}

/** Some readings, and how fast the pressure moved over them, in Pa/s. */
interface Stretch {
  readonly entries: readonly Evaluated[];
  readonly side: Side;
  readonly seconds: number;
  readonly rate: number;
}

/** A stretch is at least this long, so that the noise and the timing of single readings do not show in its rate. */
const STRETCH = { seconds: 1, intervals: 3 };
/** Pa/s, and Pa over the whole run. */
const MOVING = { rate: 2, change: 200 };
/** A settling pressure only slows down. One that speeds up by this factor has had a new step. */
const NEW_STEP = 1.25;
/** Gas that a step has compressed is warm at first, so this many seconds are left out. */
const LEFT_OUT = 3;
/** It is enough when the rate has fallen to this part. */
const SLOWED_TO = 0.25;
const USELESS = 0.1;

function stretchOf(entries: readonly Evaluated[], chosen: Side | undefined): Stretch | undefined {
  const instants = instantsOf(entries);
  const seconds = instants.at(-1)!.time;
  if (seconds < STRETCH.seconds || entries.length <= STRETCH.intervals) return undefined;
  const rateOn = (side: Side): number =>
    (pressureOn(side, instants.at(-1)!) - pressureOn(side, instants[0]!)) / seconds;
  const side = chosen ?? SIDES[Math.abs(rateOn('upstream')) >= Math.abs(rateOn('downstream')) ? 0 : 1];
  return { entries: entries.slice(1), side, seconds, rate: rateOn(side) };
}

/** Finds a run of readings in which one pressure settles undisturbed. */
export class SettlingWindow {
  progress: Progress = { text: 'waiting for the pressure to move: step the flow, or shut it off' };

  private waited = 0;
  private pending: Evaluated[] = [];
  private run: Stretch[] = [];

  constructor(private readonly options: VolumeOptions) {}

  add(entry: Evaluated): { side: Side; entries: Evaluated[] } | undefined {
    const { wait, side } = this.options;
    const fault = faultIn(entry);
    this.waited += entry.sample.step / 1000;
    if (fault) this.run = [];
    this.pending = fault ? [] : [...this.pending, entry];
    const stretch = fault ? undefined : stretchOf(this.pending, side ?? this.run[0]?.side);
    if (stretch) this.pending = [entry];
    const complete = stretch && this.follow(stretch);
    if ((fault ?? stretch) && !this.run.length && this.waited > wait) {
      const reason = fault ?? 'Step the flow, or shut it off, just before or after giving this command';
      throw new Refusal(`no settling within ${duration(wait)}. ${reason}`);
    }
    return complete;
  }

  private follow(stretch: Stretch): { side: Side; entries: Evaluated[] } | undefined {
    const isMoving = Math.abs(stretch.rate) >= MOVING.rate;
    const before = this.run.at(-1)?.rate ?? stretch.rate;
    const isNewStep = stretch.rate * before < 0 || Math.abs(stretch.rate) > NEW_STEP * Math.abs(before) + MOVING.rate;
    if (isMoving) this.run = isNewStep ? [stretch] : [...this.run, stretch];

    const secondsOf = (stretches: readonly Stretch[]): number => sum(stretches.map(({ seconds }) => seconds));
    const used = this.run.filter((_, i) => secondsOf(this.run.slice(0, i)) >= LEFT_OUT);
    const entries = used.flatMap((one) => one.entries);
    const hasMoved = Math.abs(sum(this.run.map(({ rate, seconds }) => rate * seconds))) >= MOVING.change;
    const slowed = Math.log(Math.abs(stretch.rate / (used[0] ?? stretch).rate)) / Math.log(SLOWED_TO);
    const fraction = Math.max(slowed, secondsOf(used) / this.options.duration);
    if (hasMoved && entries.length >= FEWEST_INSTANTS && (fraction >= 1 || !isMoving))
      return { side: stretch.side, entries };
    if (isMoving) this.progress = { text: `following the pressure, ${duration(secondsOf(this.run))}`, fraction };
    else if (!hasMoved) this.run = [];
    else {
      throw new Refusal(
        `the pressure settled within ${duration(secondsOf(this.run))}, which is too quick to follow: the volume is small. ` +
          'Use a larger step or a shorter poll_interval, or state the volume from its dimensions',
      );
    }
    return undefined;
  }
}

export function volumeFrom(entries: readonly Evaluated[], side: Side): VolumeMeasurement {
  const { settings, sample } = entries[0]!;
  const instants = instantsOf(entries);
  const flows = entries.flatMap(({ results }) => results ?? []);
  const uFlow = sum(flows.map((one) => one.uFlow)) / sum(flows.map(({ flow }) => Math.abs(flow)));
  let found;
  try {
    found = measureVolume(instants, { ...settings, side, temperature: settings.plumbing?.temperature, uFlow });
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
  }
  if (!found || !(found.u < USELESS * found.volume)) {
    const seen = found ? ` (${plusMinus(found.volume * 1e6, found.u * 1e6, 'cm³')})` : '';
    throw new Refusal(
      `the pressure did not settle as a constant flow and one ${side} volume would make it${seen}. Keep the flow constant after a large step, and follow it for longer`,
    );
  }
  const line = ({ input, u, share }: BudgetLine): VolumeMeasurement['budget'][number] => ({ input, u_m3: u, share });
  return {
    side,
    volume_m3: found.volume,
    u_volume_m3: found.u,
    budget: found.budget.map(line),
    flow_at_device_mol_s: found.supply,
    first_seq: sample.seq,
    last_seq: entries.at(-1)!.sample.seq,
    duration_s: instants.at(-1)!.time,
    element: settings.element.name,
    settings_id: settings.id,
    flags: flagNames(entries.reduce((mask, { flags }) => mask | flags, 0) & ~BIT.unsteady),
  };
}

export async function takeVolume(meter: MeterView, call: Call, options: VolumeOptions): Promise<VolumeMeasurement> {
  const window = new SettlingWindow(options);
  const { side, entries } = await watchReadings(
    meter,
    call,
    ({ entry }) => {
      const complete = window.add(entry);
      call.progress(window.progress);
      return complete;
    },
    disturbances(meter, 'measurement'),
  );
  const measured = volumeFrom(entries, side);
  const size = plusMinus(measured.volume_m3 * 1e6, measured.u_volume_m3 * 1e6, 'cm³');
  meter.announce('volume', `the ${side} volume is ${size}`, { ...measured });
  return measured;
}
