// Each command's input, result and traits. The socket, MQTT, HTTP, the command line and the page all take them from here.
import * as z from 'zod';
import type { Call } from '../bench/call.js';
import type { DeviceFinding, Survey } from '../bench/survey.js';
import { parseTime } from '../common/time.js';
import { type Position, POSITIONS, VALVE_NAMES, type ValveName } from '../config/device-schema.js';
import type { Proposal } from '../config/edit/proposal.js';
import { block, choice, counting, line, number, oneLine, paragraph, parsed, quantity, text } from '../config/fields.js';
import { flowOrPart } from '../config/plan.js';
import type { Listed } from '../lab/certificate/issued.js';
import type { ReloadResult } from '../meter/config-file.js';
import type { Status } from '../meter/status.js';
import type { BenchState, ProcedureName } from '../meter/views.js';
import { SIDES } from '../physics/flow/plumbing.js';
import type { PurgeResult } from '../procedures/purge.js';
import type { Started, SweepResult } from '../procedures/sweep/sweeps.js';
import type { TareResult } from '../procedures/tare.js';
import type { VolumeMeasurement } from '../procedures/volume.js';
import type { AmendedPoint } from '../record/amendments.js';
import type { Actor } from '../record/event.js';
import { type Job, STAGES } from '../record/job.js';
import { JOB_FIELDS } from '../record/job-fields.js';
import { LABORATORY_FIELDS } from '../record/laboratory.js';
import type { Point } from '../record/point.js';
import type { Reading } from '../record/reading.js';
import type { Forecast, LeakCheck } from '../record/sweep.js';
import type { SeqRange } from '../store/recovery/holes.js';

interface Traits {
  /** It waits for readings, instruments, the worker or the operator, each with its own deadline. The rest answer at once. */
  readonly isSlow?: true;
  /** Its caller is warned if the config file is not what is in force. */
  readonly restsOnConfig?: true;
  /** It changes nothing, so it may be repeated, and needs no working store. */
  readonly onlyReads?: true;
  /** It stops the gas, or tells nothing of a customer and changes nothing. */
  readonly needsNoLogin?: true;
  /** It makes no event of its own, so where people log in, an `action` event records it. */
  readonly isSilent?: true;
}

interface Contract<Shape extends z.ZodRawShape, Result> extends Traits {
  readonly input: z.ZodObject<Shape, z.core.$strict>;
  /** Only its type is used. */
  readonly result?: Result;
}

/** Stands for a result's type in the table. */
const gives = <Result extends object>(): Result | undefined => undefined;

function command<Shape extends z.ZodRawShape, Result>(
  keys: Shape,
  result: Result | undefined,
  traits: Traits = {},
): Contract<Shape, Result> {
  return { input: block(keys), result, ...traits };
}

type StatusResult = Status & { readonly latest?: Reading };

interface TotalResult {
  readonly total_mol: number;
  readonly uncovered_s: number;
  readonly since?: string;
  /** Present after a reset. */
  readonly previous_total_mol?: number;
}

interface ConfirmResult {
  readonly confirmed: readonly string[];
  readonly gas: string;
  readonly element: string;
  readonly tares: Status['tares'];
  readonly time: string;
}

/** While the bench may not be safe, its `warning` says so. */
interface StopResult {
  readonly bench: BenchState;
  /** What a device has still to get back. */
  readonly pending?: string;
}

interface ElementResult {
  readonly element: string;
  readonly elements: readonly string[];
  readonly settings_id: string;
  /** What this element lacks, in sentences. */
  readonly notes: readonly string[];
}

interface ApplyResult extends Proposal {
  /** The file has been written, and is in force. */
  readonly applied: boolean;
  /** Of a calibration: the fit, and what it warns of. */
  readonly summary?: readonly (readonly [name: string, value: string])[];
  readonly warnings?: readonly string[];
}

const SLOW = { isSlow: true } as const;
const STOPS = { isSlow: true, needsNoLogin: true } as const;
const SILENT = { isSilent: true } as const;
const MEASURES = { isSlow: true, restsOnConfig: true } as const;

const option = z.boolean().optional();
const typed = text.optional();
const time = parsed((written) => parseTime(String(written)), 'a time').optional();
const seq = number(0, Number.MAX_SAFE_INTEGER, 'whole').optional();
const wait = quantity('time', '0 s', '1 d').prefault('10 min');
const controlled = { controller: typed, gas_factor: number(0.05, 20).optional() };

const asTyped = z
  .union([z.string(), z.number().transform(String), z.boolean().transform(String)], { error: 'must be text' })
  .pipe(z.string().regex(/^(\P{Cc}|\n){0,1000}$/u, 'must be plain text of up to 1000 characters'))
  .optional();

/** A text for any of a form's fields. */
function form<Table extends object>(
  table: Table,
): z.ZodObject<Record<keyof Table & string, typeof asTyped>, z.core.$strict> {
  return block(
    Object.fromEntries(Object.keys(table).map((name) => [name, asTyped])) as Record<
      keyof Table & string,
      typeof asTyped
    >,
  );
}

export const COMMANDS = {
  status: command({}, gives<StatusResult>(), { onlyReads: true, needsNoLogin: true }),
  reload: command({}, gives<ReloadResult>()),
  gas: command({ name: text }, gives<Pick<Status, 'gas' | 'settings_id'>>()),
  element: command({ name: typed }, gives<ElementResult>(), { restsOnConfig: true }),
  amend: command(
    {
      point: counting,
      reference: typed,
      reference_scatter: typed,
      device: typed,
      device_scatter: typed,
      reason: oneLine.optional(),
      origin: line.optional(),
    },
    gives<AmendedPoint>(),
    { restsOnConfig: true },
  ),
  void: command({ point: counting, reason: oneLine, undo: z.boolean().default(false) }, gives<AmendedPoint>()),
  confirm: command({ clock: option, safe: option }, gives<ConfirmResult>(), SLOW),
  authorise: command({ request: z.looseObject({}), by: oneLine.optional(), digest: typed }, gives<Listed>(), SLOW),
  withdraw: command({ number: oneLine, reason: paragraph, by: oneLine.optional() }, gives<Listed>(), SLOW),
  total: command({ reset: option }, gives<TotalResult>()),
  resend: command({ from: time, to: time, from_seq: seq, to_seq: seq }, gives<SeqRange>(), SLOW),
  tare: command(
    { readings: number(2, 10_000, 'whole').optional(), keep: option, valves: option, controller: typed },
    gives<TareResult>(),
    MEASURES,
  ),
  point: command(
    {
      duration: quantity('time', '0.1 s', '1 d').prefault('60 s'),
      wait,
      label: line.optional(),
      reference: typed,
      device: typed,
    },
    gives<Point>(),
    MEASURES,
  ),
  volume: command(
    { duration: quantity('time', '1 s', '1 h').prefault('2 min'), wait, side: choice(SIDES).optional() },
    gives<VolumeMeasurement>(),
    MEASURES,
  ),
  purge: command(
    { ...controlled, flow: flowOrPart.optional(), volumes: number(0.1, 1000).optional() },
    gives<PurgeResult>(),
    MEASURES,
  ),
  'leak-check': command(
    {
      ...controlled,
      pressure: quantity('pressure', '1 kPa', '10 MPa').optional(),
      duration: quantity('time', '1 s', '1 h').optional(),
      limit: typed,
    },
    gives<LeakCheck>(),
    MEASURES,
  ),
  sweep: command(
    {
      plan: z.unknown().optional(),
      job: counting.optional(),
      stage: choice(STAGES).optional(),
      dry_run: option,
      resume: z.union([z.literal(true), counting]).optional(),
    },
    gives<Forecast | Started>(),
    SLOW,
  ),
  retake: command({ point: counting, reason: oneLine }, gives<{ sweep: number }>(), SLOW),
  job: command(
    { job: counting.optional(), sweep: counting.optional(), fields: form(JOB_FIELDS).default({}) },
    gives<Job>(),
  ),
  connect: command({ job: counting }, gives<Job & Pick<DeviceFinding, 'notes'>>(), { ...SLOW, ...SILENT }),
  'save-plan': command({ name: oneLine, job: counting.optional(), remove: option }, gives<{ name: string }>(), SILENT),
  apply: command(
    {
      finding: choice(['calibration', 'volume', 'leak', 'laboratory']),
      points: typed,
      laboratory: form(LABORATORY_FIELDS).default({}),
      digest: typed,
    },
    gives<ApplyResult>(),
    SLOW,
  ),
  plan: command({ text: z.string(), name: line.default('the plan') }, gives<{ plan: Record<string, unknown> }>()),
  follow: command({ sweep: counting.optional() }, gives<SweepResult>(), SLOW),
  cancel: command({}, gives<StopResult & { cancelled: ProcedureName }>(), { ...STOPS, ...SILENT }),
  safe: command({}, gives<StopResult>(), STOPS),
  answer: command({ text: line.default(''), question: counting.optional() }, gives<{ question: number }>(), SILENT),
  valve: command(
    { name: choice(VALVE_NAMES), position: choice(POSITIONS) },
    gives<{ name: ValveName; position: Position }>(),
    SLOW,
  ),
  devices: command({}, gives<Survey>(), SLOW),
  /** Only the demo has it. */
  simulate: command(
    { flow: typed, gain: quantity('ratio', '-10 %', '10 %').optional() },
    gives<{ flow_mol_s: number; gain?: number }>(),
  ),
};

export type CommandName = keyof typeof COMMANDS;
/** As a caller gives it, and as its handler gets it. */
export type InputOf<Name extends CommandName> = z.input<(typeof COMMANDS)[Name]['input']>;
export type ArgsOf<Name extends CommandName> = z.output<(typeof COMMANDS)[Name]['input']>;
export type ResultOf<Name extends CommandName> = NonNullable<(typeof COMMANDS)[Name]['result']> & {
  readonly warning?: string;
};

/** What the way by which a command has come knows of whoever gave it. */
export interface Caller extends Pick<Actor, 'via' | 'account'> {
  /** Of the person whose session it is. */
  readonly login?: string;
  /** A signatory's. It never stands among the arguments, which may cross the broker. */
  readonly password?: string;
}

export interface CommandCall extends Call {
  /** Left out for the daemon's own commands. */
  readonly caller?: Caller;
}

export type Handlers = {
  readonly [Name in CommandName]: (args: ArgsOf<Name>, call: CommandCall) => ResultOf<Name> | Promise<ResultOf<Name>>;
};

export type Reply<Name extends CommandName = CommandName> =
  | { readonly ok: true; readonly result: ResultOf<Name> }
  /** `invalid`: the request was wrong. `refused`: it was right, but could not be carried out. */
  | { readonly ok: false; readonly error: string; readonly kind: 'invalid' | 'refused'; readonly needs_login?: true };

/** A name and arguments from outside are checked here, and by nobody before. */
export type Execute = <Name extends string>(
  name: Name,
  args: unknown,
  call: CommandCall,
) => Promise<Reply<Name extends CommandName ? Name : CommandName>>;

export const isCommand = (name: string): name is CommandName => Object.hasOwn(COMMANDS, name);

/** A request may be this many bytes. */
export const REQUEST_LIMIT = 4096;
