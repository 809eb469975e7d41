// The commands of a running meter, defined once for the command line, MQTT and the page.
import * as z from 'zod';
import { InputError, messageOf, Refusal } from '../common/errors.js';
import { micro } from '../common/format.js';
import { ifKnown } from '../common/known.js';
import { parseTime } from '../common/time.js';
import { line, number, oneLine, parsed, text } from '../config/fields.js';
import { elementNames } from '../config/model/choose-element.js';
import { amendPoint, voidPoint } from '../meter/amend.js';
import { DOUBTABLE } from '../meter/continuity.js';
import type { Meter } from '../meter/meter.js';
import { type Status, statusOf } from '../meter/status.js';
import type { Outlets } from '../meter/views.js';
import { isUncalibrated } from '../physics/flow/uncertainty.js';
import { FLAGS } from '../record/flags.js';
import type { Reading } from '../record/reading.js';
import { elementNameOf } from '../record/settings.js';
import type { Bench } from '../bench/bench.js';
import type { Call } from '../bench/call.js';
import type { Sweeps } from '../procedures/sweep/sweeps.js';
import { showsNoFlow } from '../bench/watch.js';
import { NO_END } from '../store/format/tables.js';
import { command, type Command } from './command.js';
import { procedureCommands } from './procedure-commands.js';

/** A request may be this many bytes. */
export const REQUEST_LIMIT = 4096;

export type Reply =
  | { readonly ok: true; readonly result: object }
  /** `invalid`: the request was wrong. `refused`: it was right, but could not be carried out. */
  | { readonly ok: false; readonly error: string; readonly kind: 'invalid' | 'refused' };

export type Execute = (name: string, args: unknown, call: Call) => Promise<Reply>;

export type StatusResult = Status & { readonly latest?: Reading };

export interface TotalResult {
  readonly total_mol: number;
  readonly uncovered_s: number;
  readonly since?: string;
  /** Present after a reset. */
  readonly previous_total_mol?: number;
}

export interface ResendResult {
  readonly from_seq: number;
  readonly to_seq: number;
}

export interface ConfirmResult {
  readonly confirmed: readonly string[];
  readonly gas: string;
  readonly element: string;
  readonly tares: Status['tares'];
  readonly time: string;
}

export interface ElementResult {
  readonly element: string;
  readonly elements: readonly string[];
  readonly settings_id: string;
  /** What this element lacks, in sentences. */
  readonly notes: readonly string[];
}

function elementInForce({ settings, config }: Meter): ElementResult {
  const notes = [
    isUncalibrated(settings.element, settings.uncertainty) && FLAGS.uncalibrated[1],
    config.model.plumbing &&
      !settings.plumbing &&
      'It has no plumbing of its own, so points wait for the flow to settle, and allow for no leak. qcfm volume measures it.',
  ].flatMap((note) => (note ? [note] : []));
  return { element: elementNameOf(settings), elements: elementNames(config), settings_id: settings.id, notes };
}

function total(meter: Meter, reset: boolean | undefined): TotalResult {
  const last = meter.totalResetPending ? undefined : meter.store.last;
  const before = { total_mol: last?.total ?? 0, uncovered_s: (last?.uncovered ?? 0) / 1000 };
  if (reset) {
    meter.resetTotal();
    meter.announce('total', `total reset; it was ${before.total_mol} mol`, before);
  }
  const since = meter.totalSince;
  return reset ? { total_mol: 0, uncovered_s: 0, since, previous_total_mol: before.total_mol } : { ...before, since };
}

/** The operator vouches for the gas, the element and the tare in force, or else for the clock. */
function confirm(meter: Meter, outlets: Outlets, clock: boolean | undefined): ConfirmResult {
  const { unconfirmed, gas, element, tares, time } = statusOf(meter, outlets);
  const confirmed = unconfirmed.filter((what) => (what === 'clock') === (clock === true));
  if (confirmed.includes('clock')) {
    meter.clock.confirm();
    meter.announce('confirm', `the operator has confirmed the clock, at ${time}`);
  }
  for (const what of DOUBTABLE) if (confirmed.includes(what)) meter.confirm(what);
  return { confirmed, gas, element, tares, time };
}

function resend(
  meter: Meter,
  outlets: Outlets,
  range: { from?: number; to?: number; from_seq?: number; to_seq?: number },
): ResendResult {
  const { from = -NO_END, to = NO_END, from_seq: fromSeq = 0, to_seq: toSeq = NO_END } = range;
  if (Object.values(range).every((end) => end === undefined))
    throw new InputError('give the start or the end of a range');
  if (from > to || fromSeq > toSeq) throw new InputError('the range ends before it starts');
  const [first, last] = meter.store.seqRange(from, to) ?? [1, 0];
  const result = { from_seq: Math.max(first, fromSeq), to_seq: Math.min(last, toSeq) };
  if (result.from_seq > result.to_seq) throw new Refusal('the store holds no readings in that range');
  for (const delivery of [outlets.mqtt, outlets.sparkplug]) delivery?.resend(result.from_seq, result.to_seq);
  meter.announce('resend', `sending seq ${result.from_seq} to ${result.to_seq} again`, result);
  return result;
}

/** The commands whose results rest on the config in force. */
const MEASURING = ['element', 'point', 'volume', 'tare', 'amend', 'purge', 'leak-check'];

/** What the caller of a command that has succeeded should know. */
function warningAfter(name: string, meter: Meter): string | undefined {
  const isUnsaved = name !== 'status' && meter.store.health().state === 'memory';
  const warnings = [
    isUnsaved && 'the store cannot be written, so a restart would undo this',
    MEASURING.includes(name) && meter.configFile.compare(),
  ];
  return warnings.filter(Boolean).join('; ') || undefined;
}

/** `extra` adds commands, such as the demo's control of its simulated flow. */
export function createCommands(
  meter: Meter,
  outlets: Outlets,
  bench: Bench,
  sweeps: Sweeps,
  extra: Readonly<Record<string, Command>> = {},
): Execute {
  const time = parsed((typed) => parseTime(String(typed)), 'a time').optional();
  const seq = number(0, NO_END, 'whole').optional();
  const point = number(1, NO_END, 'whole');
  const commands: Record<string, Command> = {
    status: command({}, (): StatusResult => {
      meter.configFile.compare();
      return { ...statusOf(meter, outlets), latest: meter.latest?.reading };
    }),
    reload: command({}, () => {
      bench.refuseWhileDriven('a reload');
      return meter.configFile.reload();
    }),
    gas: command({ name: text }, ({ name }) => {
      bench.refuseWhileDriven('a change of gas');
      meter.setGas(meter.config.gases.get(name));
      return { gas: meter.settings.gas.name, settings_id: meter.settings.id };
    }),
    element: command({ name: text.optional() }, ({ name }) => {
      if (name !== undefined) {
        bench.refuseWhileDriven('a change of element');
        meter.setElement(name);
      }
      return elementInForce(meter);
    }),
    amend: command(
      {
        point,
        reference: text.optional(),
        reference_scatter: text.optional(),
        device: text.optional(),
        device_scatter: text.optional(),
        reason: oneLine.optional(),
        origin: line.optional(),
      },
      (args) => amendPoint(meter, args.point, args),
    ),
    void: command({ point, reason: oneLine, undo: z.boolean().default(false) }, (args) =>
      voidPoint(meter, args.point, args.reason, args.undo),
    ),
    confirm: command({ clock: z.boolean().optional(), safe: z.boolean().optional() }, ({ clock, safe }) => {
      if (!safe) return confirm(meter, outlets, clock);
      if (clock) throw new InputError('confirm one thing at a time');
      const { gas, element, tares, time: now } = statusOf(meter, outlets);
      const result: ConfirmResult = { confirmed: bench.vouch() ? ['safe'] : [], gas, element, tares, time: now };
      const flow = showsNoFlow(meter) ? undefined : meter.live?.entry.results?.flow;
      const warning = ifKnown(
        flow,
        (seen) => `the meter still sees ${micro(seen, 3)} µmol/s; make sure that this dies away`,
      );
      return { ...result, warning };
    }),
    authorise: command({ request: z.looseObject({}), by: oneLine, digest: text.optional() }, async (args) =>
      (await import('./authorise.js')).authorise(meter, args),
    ),
    total: command({ reset: z.boolean().optional() }, ({ reset }) => total(meter, reset)),
    resend: command({ from: time, to: time, from_seq: seq, to_seq: seq }, (range) => resend(meter, outlets, range)),
    ...procedureCommands(meter, bench, sweeps),
    ...extra,
  };

  return async (name, args, call) => {
    try {
      if (!Object.hasOwn(commands, name))
        throw new InputError(`unknown command; there are ${Object.keys(commands).join(', ')}`);
      meter.commands.next(name);
      const result = await commands[name]!(args, call);
      const warning = warningAfter(name, meter);
      return { ok: true, result: warning ? { ...result, warning } : result };
    } catch (error) {
      if (!(error instanceof InputError || error instanceof Refusal))
        meter.log.error({ err: error }, `command ${name} failed`);
      return { ok: false, error: messageOf(error), kind: error instanceof InputError ? 'invalid' : 'refused' };
    }
  };
}
