// The commands that take time on the bench, and those that steer them.
import type { Call } from '../bench/call.js';
import { flowFor } from '../bench/device.js';
import { type LinePressure, lineOf, requireSteadyState } from '../bench/pressures.js';
import type { Rig } from '../bench/rig.js';
import { survey } from '../bench/survey.js';
import { InputError, Refusal } from '../common/errors.js';
import { ifKnown } from '../common/known.js';
import { parseQuantity } from '../common/units/quantity.js';
import { OPERATOR } from '../config/devices.js';
import { keysOfLeak, keysOfVolume } from '../config/edit/plumbing.js';
import { parsePlan } from '../config/plan.js';
import { keepFinding } from '../meter/findings.js';
import type { BenchHost, MeterView, ProcedureName } from '../meter/views.js';
import { tareOnBench } from '../procedures/bench-tare.js';
import { checkLeak, checkLeakOptions, highestLeakPressure, USUAL_LEAK_CHECK } from '../procedures/leak-check.js';
import { takePoint } from '../procedures/point.js';
import { purge, usualPurgeFlow } from '../procedures/purge.js';
import { USUAL_RETRIES } from '../procedures/runner/procedure.js';
import type { Runner } from '../procedures/runner/runner.js';
import type { Sweeps } from '../procedures/sweep/sweeps.js';
import { takeTare } from '../procedures/tare.js';
import type { ArgsOf, Handlers } from './contract.js';

type Controlled = Pick<ArgsOf<'purge'>, 'controller' | 'gas_factor'>;
type OnBench = 'tare' | 'point' | 'volume' | 'purge' | 'leak-check' | 'sweep' | 'devices';
type Steering = 'plan' | 'follow' | 'answer';

/** By default, the one controller among the config's devices; with none, the operator sets the flow. */
async function takeController(
  meter: MeterView,
  rig: Rig,
  { controller: typed, gas_factor: factor }: Controlled,
): Promise<void> {
  const remote = [...meter.config.bench.devices.values()].filter((spec) => spec.remote).map(({ name }) => name);
  if (typed === undefined && remote.length > 1)
    throw new InputError(`name the controller: ${[...remote, OPERATOR].join(', ')}`);
  const name = typed?.toLowerCase() ?? remote[0] ?? OPERATOR;
  if (name === OPERATOR && factor !== undefined) throw new InputError('a gas factor goes with a controller');
  if (name === OPERATOR) return;
  const device = await rig.open(
    name,
    ifKnown(factor, (value) => ({ value })),
  );
  if (typed !== undefined || device.session?.identity.is_controller) await rig.take(device, 'gas_factor');
}

/** Gives the flow to purge with. */
async function setUpPurge(
  meter: MeterView,
  rig: Rig,
  args: ArgsOf<'purge'>,
): Promise<{ line: LinePressure; flow: number }> {
  await takeController(meter, rig, args);
  const { controller } = rig;
  const line = (rig.line = lineOf(meter, undefined));
  const fullScale = controller?.identity.full_scale_mol_s ?? Infinity;
  const asked = ifKnown(args.flow, (typed) =>
    controller ? flowFor(controller, typed) : parseQuantity(typed, 'flow', meter.settings),
  );
  if (asked !== undefined && !(asked > 0 && asked <= fullScale))
    throw new Refusal("a purge's flow must be above zero, and within the controller's full scale");
  const flow = asked ?? Math.min(usualPurgeFlow(meter.settings, line), fullScale);
  requireSteadyState(meter.settings, line, flow, 'the purge');
  return { line, flow };
}

export function procedureCommands(
  meter: BenchHost,
  runner: Runner,
  sweeps: Sweeps,
): Pick<Handlers, OnBench | Steering> {
  const driving = { drives: true, retries: USUAL_RETRIES };
  /** For a procedure that moves nothing. */
  const watching = <T>(name: ProcedureName, call: Call, work: (rig: Rig) => Promise<T>): Promise<T> =>
    runner.run({ name, setUp: () => undefined, carryOut: (step, rig) => step(name, () => work(rig)) }, call);
  return {
    tare(args, call) {
      const usesValves =
        args.valves ?? (args.controller !== undefined || Object.keys(meter.config.bench.valves).length > 0);
      if (!usesValves && args.controller !== undefined)
        throw new InputError('a tare without the valves leaves the controller alone');
      if (!usesValves) return watching('tare', call, (rig) => takeTare(meter, rig.call, args));
      return runner.run(
        {
          name: 'tare',
          ...driving,
          async setUp(rig) {
            // Zero is zero in any gas.
            if (args.controller !== undefined)
              await takeController(meter, rig, { ...args, gas_factor: args.controller === OPERATOR ? undefined : 1 });
          },
          async carryOut(step, rig) {
            const result = await step('the tare', () => tareOnBench(meter, rig, args));
            await step('closing the bypass', () => rig.setValves({ bypass: 'closed' }));
            return result;
          },
        },
        call,
      );
    },
    point: (args, call) => watching('point', call, (rig) => takePoint(meter, rig, args)),
    volume: (args, call) =>
      watching('measurement of the volume', call, async (rig) => {
        // Its fit needs a library that the daemon has no other use for.
        const measured = await (await import('../procedures/volume.js')).takeVolume(meter, rig.call, args);
        keepFinding(meter.store, meter.settings, 'volume', keysOfVolume(measured));
        return measured;
      }),
    purge: (args, call) =>
      runner.run(
        {
          name: 'purge',
          ...driving,
          setUp: (rig) => setUpPurge(meter, rig, args),
          async carryOut(step, rig, { line, flow }) {
            const volumes = args.volumes ?? meter.config.keys.limits.purge_volumes;
            const result = await step('the purge', () => purge(meter, rig, line, flow, volumes));
            await step('shutting the flow off', () => rig.askForFlow(0));
            return result;
          },
        },
        call,
      ),
    'leak-check': (args, call) =>
      runner.run(
        {
          name: 'leak check',
          ...driving,
          async setUp(rig) {
            const limit = ifKnown(args.limit, (typed) => parseQuantity(typed, 'flow', meter.settings));
            const pressure = args.pressure ?? Math.min(USUAL_LEAK_CHECK.pressure, highestLeakPressure(meter.settings));
            await takeController(meter, rig, args);
            checkLeakOptions(meter.settings, pressure);
            return { pressure, duration: args.duration ?? USUAL_LEAK_CHECK.duration, limit };
          },
          async carryOut(step, rig, options) {
            const check = await step('the leak check', () => checkLeak(meter, rig, options));
            keepFinding(meter.store, meter.settings, 'leak', keysOfLeak(check));
            return check;
          },
        },
        call,
      ),
    sweep({ plan, job, stage, dry_run: isDry, resume }, call) {
      if ([plan, job, resume].filter((one) => one !== undefined).length !== 1 || (isDry && resume))
        throw new InputError('give a plan, or a job, or else resume');
      if (stage !== undefined && job === undefined) throw new InputError('a stage goes with a job');
      if (resume) return sweeps.resume(resume === true ? undefined : resume, call);
      const order = job === undefined ? { plan } : { job, stage: stage ?? 'as found' };
      return isDry ? sweeps.dryRun(order, call) : sweeps.start(order, call);
    },
    plan: ({ text, name }) => ({ plan: parsePlan(text, name) }),
    follow: ({ sweep }, call) => sweeps.follow(sweep, call),
    answer: ({ text, question }) => ({ question: runner.operator.answer(text, question) }),
    devices: (_, call) =>
      watching('check of the devices', call, ({ lines }) =>
        survey(meter.config, meter.settings.gas, lines, meter.inputs.device?.current() === undefined),
      ),
  };
}
