// What a running meter does for each command of the contract.
import type { Bench } from '../bench/bench.js';
import { showsNoFlow } from '../bench/watch.js';
import { InputError, messageOf, Refusal } from '../common/errors.js';
import { micro } from '../common/format.js';
import { parseKeys } from '../config/fields.js';
import { elementNames } from '../config/model/choose-element.js';
import { amendPoint, voidPoint } from '../meter/amend.js';
import { DOUBTABLE } from '../meter/continuity.js';
import type { Meter } from '../meter/meter.js';
import { statusOf } from '../meter/status.js';
import type { Outlets } from '../meter/views.js';
import { isUncalibrated } from '../physics/flow/uncertainty.js';
import type { Runner } from '../procedures/runner/runner.js';
import type { Sweeps } from '../procedures/sweep/sweeps.js';
import { FLAGS } from '../record/flags.js';
import { elementNameOf } from '../record/settings.js';
import { NO_END } from '../store/format/tables.js';
import type { SeqRange } from '../store/recovery/holes.js';
import type { RecordWorker } from '../worker/worker.js';
import { actorOf, checkLogin } from './access.js';
import { apply } from './apply.js';
import { authorise, withdraw } from './authorise.js';
import {
  type ArgsOf,
  type CommandCall,
  type CommandName,
  COMMANDS,
  type Execute,
  type Handlers,
  isCommand,
  type Reply,
  type ResultOf,
} from './contract.js';
import { jobCommands } from './job-commands.js';
import { NeedsLogin, type People } from './people.js';
import { procedureCommands } from './procedure-commands.js';
import { isTowardSafety, safetyCommands } from './safety-commands.js';

interface Parts {
  readonly meter: Meter;
  readonly outlets: Outlets;
  readonly bench: Bench;
  readonly runner: Runner;
  readonly sweeps: Sweeps;
  readonly worker: RecordWorker;
  readonly people: People;
}

function elementInForce({ settings, config }: Meter): ResultOf<'element'> {
  const notes = [
    isUncalibrated(settings.element, settings.uncertainty) && FLAGS.uncalibrated[1],
    config.model.plumbing &&
      !settings.plumbing &&
      'It has no plumbing of its own, so points wait for the flow to settle, and allow for no leak. qcfm volume measures it.',
  ].flatMap((note) => (note ? [note] : []));
  return { element: elementNameOf(settings), elements: elementNames(config), settings_id: settings.id, notes };
}

function total(meter: Meter, reset: boolean | undefined): ResultOf<'total'> {
  const last = meter.totalResetPending ? undefined : meter.store.last;
  const before = { total_mol: last?.total ?? 0, uncovered_s: (last?.uncovered ?? 0) / 1000 };
  if (reset) {
    meter.resetTotal();
    meter.announce('total', `total reset; it was ${before.total_mol} mol`, before);
  }
  const since = meter.totalSince;
  return reset ? { total_mol: 0, uncovered_s: 0, since, previous_total_mol: before.total_mol } : { ...before, since };
}

/** The operator vouches for the gas, the element and the tare in force; or else for the clock, or for the bench. */
async function confirm(
  { meter, outlets, bench }: Parts,
  { clock, safe }: ArgsOf<'confirm'>,
  { actor }: CommandCall,
): Promise<ResultOf<'confirm'>> {
  if (clock && safe) throw new InputError('confirm one thing at a time');
  const { unconfirmed, gas, element, tares, time } = statusOf(meter, outlets);
  if (safe) {
    const flow = showsNoFlow(meter) ? undefined : meter.live?.entry.results?.flow;
    const left = await bench.vouch(actor);
    const warnings = [
      flow !== undefined && `the meter still sees ${micro(flow, 3)} µmol/s; make sure that this dies away`,
      left?.length && `${left.join(', and ')}; put that back at the device`,
    ];
    return {
      confirmed: left ? ['safe'] : [],
      gas,
      element,
      tares,
      time,
      warning: warnings.filter(Boolean).join('; ') || undefined,
    };
  }
  const confirmed = unconfirmed.filter((what) => (what === 'clock') === (clock === true));
  if (confirmed.includes('clock')) {
    meter.clock.confirm();
    meter.announce('confirm', `the operator has confirmed the clock, at ${time}`);
  }
  for (const what of DOUBTABLE) if (confirmed.includes(what)) meter.confirm(what);
  return { confirmed, gas, element, tares, time };
}

async function resend(
  { meter, outlets, worker }: Parts,
  range: ArgsOf<'resend'>,
  { actor }: CommandCall,
): Promise<SeqRange> {
  const { from = -NO_END, to = NO_END, from_seq: fromSeq = 0, to_seq: toSeq = NO_END } = range;
  if (Object.values(range).every((end) => end === undefined))
    throw new InputError('give the start or the end of a range');
  if (from > to || fromSeq > toSeq) throw new InputError('the range ends before it starts');
  // Only a search by time takes longer as the record grows.
  const isByTime = (range.from ?? range.to) !== undefined;
  const inFile = isByTime
    ? await worker.ask('seqRange', { from, to })
    : meter.store.withDisk((disk) => [disk.firstSeq(), disk.lastSeq()]);
  const ends = [...(inFile ?? []), ...(meter.store.seqRangeInMemory(from, to) ?? [])].filter((seq) => seq > 0);
  const result = { from_seq: Math.max(Math.min(...ends), fromSeq), to_seq: Math.min(Math.max(...ends), toSeq) };
  if (result.from_seq > result.to_seq) throw new Refusal('the store holds no readings in that range');
  for (const delivery of [outlets.mqtt, outlets.sparkplug]) delivery?.resend(result.from_seq, result.to_seq);
  meter.announce('resend', `sending seq ${result.from_seq} to ${result.to_seq} again`, { ...actor, ...result });
  return result;
}

/** What the caller of a command that has succeeded should know. */
function warningAfter(name: CommandName, meter: Meter): string | undefined {
  const { onlyReads, restsOnConfig } = COMMANDS[name];
  const isUnsaved = !onlyReads && meter.store.health().state === 'memory';
  const warnings = [
    isUnsaved && 'the store cannot be written, so a restart would undo this',
    restsOnConfig && meter.configFile.compare(),
  ];
  return warnings.filter(Boolean).join('; ') || undefined;
}

export function createCommands(parts: Parts, ofDemo: Partial<Pick<Handlers, 'simulate'>>): Execute {
  const { meter, outlets, bench, runner, sweeps, worker, people } = parts;
  const handlers: Omit<Handlers, 'simulate'> & typeof ofDemo = {
    status() {
      meter.configFile.compare();
      return { ...statusOf(meter, outlets), latest: meter.latest?.reading };
    },
    reload() {
      runner.refuseWhileDriving('a reload');
      return meter.configFile.reload();
    },
    gas({ name }) {
      runner.refuseWhileDriving('a change of gas');
      meter.setGas(meter.config.gases.get(name));
      return { gas: meter.settings.gas.name, settings_id: meter.settings.id };
    },
    element({ name }) {
      if (name !== undefined) {
        runner.refuseWhileDriving('a change of element');
        meter.setElement(name);
      }
      return elementInForce(meter);
    },
    amend: (args) => amendPoint(meter, args.point, args),
    void: ({ point, reason, undo }) => voidPoint(meter, point, reason, undo),
    confirm: (args, call) => confirm(parts, args, call),
    authorise: (args, call) => authorise(parts, args, call),
    withdraw: (args, call) => withdraw(parts, args, call),
    apply: (args, call) => apply(meter, runner, worker, args, call),
    total: ({ reset }) => total(meter, reset),
    resend: (range, call) => resend(parts, range, call),
    ...procedureCommands(meter, runner, sweeps),
    ...jobCommands(meter, runner, sweeps, worker),
    ...safetyCommands(meter, bench, runner),
    ...ofDemo,
  };

  return async (name: string, args: unknown, call: CommandCall): Promise<Reply> => {
    try {
      if (!isCommand(name) || !handlers[name])
        throw new InputError(`unknown command; there are ${Object.keys(handlers).join(', ')}`);
      const handler = handlers[name];
      // The table ties each handler to its own input, which the compiler cannot follow through a name that varies.
      const input = parseKeys<unknown>(COMMANDS[name].input, args) as never;
      const actor = actorOf(people, call.caller ?? { via: 'daemon' });
      checkLogin(people, name, actor, name === 'valve' && isTowardSafety(meter, bench, input));
      meter.commands.next(name);
      const result = await meter.as<Promise<ResultOf<CommandName>> | ResultOf<CommandName>>(actor, () =>
        handler(input, { ...call, actor }),
      );
      if (COMMANDS[name].isSilent && people.areNamed)
        meter.announce('action', `the command ${name} was given`, { ...actor, command: name });
      const warning = [result.warning, warningAfter(name, meter)].filter(Boolean).join('; ');
      return { ok: true, result: warning ? { ...result, warning } : result };
    } catch (error) {
      if (!(error instanceof InputError || error instanceof Refusal))
        meter.log.error({ err: error }, `command ${name} failed`);
      const kind = error instanceof InputError ? 'invalid' : 'refused';
      return { ok: false, error: messageOf(error), kind, ...(error instanceof NeedsLogin && { needs_login: true }) };
    }
  };
}
