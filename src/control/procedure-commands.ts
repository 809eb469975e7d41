// The commands that take time on the bench, and those that steer them.
import type { Bench } from '../bench/bench.js';
import type { Call } from '../bench/call.js';
import { flowFor } from '../bench/device.js';
import { lineOf } from '../bench/pressures.js';
import type { Rig } from '../bench/rig.js';
import { survey } from '../bench/survey.js';
import { InputError, Refusal } from '../common/errors.js';
import { ifKnown } from '../common/known.js';
import { tracerOn } from '../common/log.js';
import { parseQuantity } from '../common/units/quantity.js';
import { OPERATOR } from '../config/devices.js';
import { parsePlan } from '../config/plan.js';
import type { Meter } from '../meter/meter.js';
import type { ProcedureName } from '../meter/views.js';
import { tareOnBench } from '../procedures/bench-tare.js';
import { checkLeak, highestLeakPressure, USUAL_LEAK_CHECK } from '../procedures/leak-check.js';
import { takePoint } from '../procedures/point.js';
import { purge, type PurgeResult, usualPurgeFlow } from '../procedures/purge.js';
import type { Sweeps } from '../procedures/sweep/sweeps.js';
import { takeTare } from '../procedures/tare.js';
import type { ArgsOf, Handlers } from './contract.js';

type Controlled = Pick<ArgsOf<'purge'>, 'controller' | 'gas_factor'>;
type OnBench = 'tare' | 'point' | 'volume' | 'purge' | 'leak-check' | 'sweep' | 'valve' | 'devices';
type Steering = 'plan' | 'follow' | 'cancel' | 'answer';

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

async function purgeAsAsked(meter: Meter, rig: Rig, args: ArgsOf<'purge'>): Promise<PurgeResult> {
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
}

export function procedureCommands(meter: Meter, bench: Bench, sweeps: Sweeps): Pick<Handlers, OnBench | Steering> {
  const driving = <T>(name: ProcedureName, call: Call, work: (rig: Rig) => Promise<T>): Promise<T> =>
    bench.exclusive(name, call, (own) => bench.drive(own, work));
  return {
    tare(args, call) {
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
    point: (args, call) => bench.exclusive('point', call, (own) => takePoint(meter, own, args)),
    volume: (args, call) =>
      // Its fit needs a library that the daemon has no other use for.
      bench.exclusive('measurement of the volume', call, async (own) =>
        (await import('../procedures/volume.js')).takeVolume(meter, own, args),
      ),
    purge: (args, call) => driving('purge', call, (rig) => purgeAsAsked(meter, rig, args)),
    'leak-check': (args, call) =>
      driving('leak check', call, async (rig) => {
        const limit = ifKnown(args.limit, (typed) => parseQuantity(typed, 'flow', meter.settings));
        const pressure = args.pressure ?? Math.min(USUAL_LEAK_CHECK.pressure, highestLeakPressure(meter.settings));
        await takeController(meter, rig, args);
        return checkLeak(meter, rig, { pressure, duration: args.duration ?? USUAL_LEAK_CHECK.duration, limit });
      }),
    sweep({ plan, dry_run: isDry, resume }, call) {
      if ((plan === undefined) === (resume === undefined) || (isDry && resume))
        throw new InputError('give a plan, or else resume');
      if (resume) return sweeps.resume(resume === true ? undefined : resume);
      return isDry ? sweeps.dryRun(plan, call) : sweeps.start(plan);
    },
    plan: ({ text, name }) => ({ plan: parsePlan(text, name) }),
    follow: ({ sweep }, call) => sweeps.follow(sweep, call),
    cancel: async () => ({ cancelled: await bench.cancel(), warning: bench.problem }),
    answer: ({ text, question }) => ({ question: bench.operator.answer(text, question) }),
    valve: ({ name, position }, call) =>
      driving('movement of a valve', call, async ({ valves }) => {
        // The operator's own act, as at a tap: it is not undone afterwards.
        await valves.move(name, position);
        meter.announce('valve', `the operator has set the ${name} valve ${position}`, { name, position });
        return { name, position };
      }),
    devices: (_, call) =>
      bench.exclusive('check of the devices', call, () =>
        survey(meter.config, meter.settings.gas, tracerOn(meter.log)),
      ),
  };
}
