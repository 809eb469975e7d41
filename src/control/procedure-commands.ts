// The commands that take time on the bench, and those that steer them.
import * as z from 'zod';
import { InputError, Refusal } from '../common/errors.js';
import { ifKnown } from '../common/known.js';
import { tracerOn } from '../common/log.js';
import { parseQuantity } from '../common/units/quantity.js';
import { POSITIONS, VALVE_NAMES } from '../config/device-schema.js';
import { OPERATOR } from '../config/devices.js';
import { choice, line, number, quantity, text } from '../config/fields.js';
import { flowOrPart, parsePlan } from '../config/plan.js';
import type { Meter } from '../meter/meter.js';
import { SIDES } from '../physics/flow/plumbing.js';
import { tareOnBench } from '../procedures/bench-tare.js';
import type { Bench } from '../bench/bench.js';
import { flowFor } from '../bench/device.js';
import { lineOf } from '../bench/pressures.js';
import type { Rig } from '../bench/rig.js';
import { survey } from '../bench/survey.js';
import type { Call } from '../bench/call.js';
import { checkLeak, highestLeakPressure, USUAL_LEAK_CHECK } from '../procedures/leak-check.js';
import { takePoint } from '../procedures/point.js';
import { purge, usualPurgeFlow } from '../procedures/purge.js';
import type { Sweeps } from '../procedures/sweep/sweeps.js';
import { takeTare } from '../procedures/tare.js';
import { NO_END } from '../store/format/tables.js';
import { command, type Command } from './command.js';

interface Controlled {
  readonly controller?: string;
  readonly gas_factor?: number;
}

const wait = quantity('time', '0 s', '1 d').prefault('10 min');
const controlled = { controller: text.optional(), gas_factor: number(0.05, 20).optional() };
const counting = number(1, NO_END, 'whole');

/** By default, the one controller among the config's devices; with none, the operator sets the flow. */
async function takeController(
  meter: Meter,
  rig: Rig,
  { controller: typed, gas_factor: factor }: Controlled,
): Promise<void> {
  const remote = [...meter.config.bench.devices.values()].filter((spec) => spec.remote).map(({ name }) => name);
  if (typed === undefined && remote.length > 1)
    throw new InputError(`name the controller: ${[...remote, OPERATOR].join(', ')}`);
  const name = typed?.toLowerCase() ?? remote[0] ?? OPERATOR;
  if (name === OPERATOR && factor !== undefined) throw new InputError('a gas factor goes with a controller');
  if (name === OPERATOR) return;
  const device = await rig.open(name, factor);
  if (typed !== undefined || device.session?.identity.is_controller) await rig.take(device, 'gas_factor');
}

export function procedureCommands(meter: Meter, bench: Bench, sweeps: Sweeps): Record<string, Command> {
  const driving = <T extends object>(name: string, call: Call, work: (rig: Rig) => Promise<T>): Promise<T> =>
    bench.exclusive(name, call, (own) => bench.drive(own, work));
  return {
    tare: command(
      {
        readings: number(2, 10_000, 'whole').optional(),
        keep: z.boolean().optional(),
        valves: z.boolean().optional(),
        controller: controlled.controller,
      },
      (args, call) => {
        const usesValves =
          args.valves ?? (args.controller !== undefined || Object.keys(meter.config.bench.valves).length > 0);
        if (!usesValves && args.controller !== undefined)
          throw new InputError('a tare without the valves leaves the controller alone');
        if (!usesValves) return bench.exclusive('tare', call, (own) => takeTare(meter, own, args));
        return driving('tare', call, async (rig) => {
          // Zero is zero in any gas.
          if (args.controller !== undefined)
            await takeController(meter, rig, { ...args, gas_factor: args.controller === OPERATOR ? undefined : 1 });
          const result = await tareOnBench(meter, rig, args);
          await rig.setValves({ bypass: 'closed' });
          return result;
        });
      },
    ),
    point: command(
      {
        duration: quantity('time', '0.1 s', '1 d').prefault('60 s'),
        wait,
        label: line.optional(),
        reference: text.optional(),
        device: text.optional(),
      },
      (args, call) => bench.exclusive('point', call, (own) => takePoint(meter, own, args)),
    ),
    volume: command(
      { duration: quantity('time', '1 s', '1 h').prefault('2 min'), wait, side: choice(SIDES).optional() },
      (args, call) =>
        // Its fit needs a library that the daemon has no other use for.
        bench.exclusive('measurement of the volume', call, async (own) =>
          (await import('../procedures/volume.js')).takeVolume(meter, own, args),
        ),
    ),
    purge: command(
      { ...controlled, flow: flowOrPart.optional(), volumes: number(0.1, 1000).optional() },
      (args, call) =>
        driving('purge', call, async (rig) => {
          await takeController(meter, rig, args);
          const { controller } = rig;
          const held = (rig.line = lineOf(meter, undefined));
          const fullScale = controller?.identity.full_scale_mol_s ?? Infinity;
          const asked = ifKnown(args.flow, (typed) =>
            controller ? flowFor(controller, typed) : parseQuantity(typed, 'flow', meter.settings),
          );
          if (asked !== undefined && !(asked > 0 && asked <= fullScale))
            throw new Refusal("a purge's flow must be above zero, and within the controller's full scale");
          const flow = asked ?? Math.min(usualPurgeFlow(meter.settings, held), fullScale);
          const result = await purge(meter, rig, held, flow, args.volumes ?? meter.config.keys.limits.purge_volumes);
          await rig.askForFlow(0);
          return result;
        }),
    ),
    'leak-check': command(
      {
        ...controlled,
        pressure: quantity('pressure', '1 kPa', '10 MPa').optional(),
        duration: quantity('time', '1 s', '1 h').default(USUAL_LEAK_CHECK.duration),
        limit: text.optional(),
      },
      (args, call) =>
        driving('leak check', call, async (rig) => {
          const limit = ifKnown(args.limit, (typed) => parseQuantity(typed, 'flow', meter.settings));
          const pressure = args.pressure ?? Math.min(USUAL_LEAK_CHECK.pressure, highestLeakPressure(meter.settings));
          await takeController(meter, rig, args);
          return checkLeak(meter, rig, { pressure, duration: args.duration, limit });
        }),
    ),
    sweep: command(
      {
        plan: z.unknown().optional(),
        dry_run: z.boolean().optional(),
        resume: z.union([z.literal(true), counting]).optional(),
      },
      ({ plan, dry_run: isDry, resume }, call) => {
        if ((plan === undefined) === (resume === undefined) || (isDry && resume))
          throw new InputError('give a plan, or else resume');
        if (resume) return sweeps.resume(resume === true ? undefined : resume);
        return isDry ? sweeps.dryRun(plan, call) : sweeps.start(plan);
      },
    ),
    plan: command({ text: z.string(), name: line.default('the plan') }, (args) => ({
      plan: parsePlan(args.text, args.name),
    })),
    follow: command({ sweep: counting.optional() }, ({ sweep }, call) => sweeps.follow(sweep, call)),
    cancel: command({}, async () => ({ cancelled: await bench.cancel(), warning: bench.problem })),
    answer: command({ text: line.default(''), question: counting.optional() }, (args) => ({
      question: bench.operator.answer(args.text, args.question),
    })),
    valve: command({ name: choice(VALVE_NAMES), position: choice(POSITIONS) }, ({ name, position }, call) =>
      driving('movement of a valve', call, async ({ valves }) => {
        // The operator's own act, as at a tap: it is not undone afterwards.
        await valves.move(name, position);
        meter.announce('valve', `the operator has set the ${name} valve ${position}`, { name, position });
        return { name, position };
      }),
    ),
    devices: command({}, (_, call) =>
      bench.exclusive('check of the devices', call, () =>
        survey(meter.config, meter.settings.gas, tracerOn(meter.log)),
      ),
    ),
  };
}
