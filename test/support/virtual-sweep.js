// The daemon's procedures on the virtual bench, with a controller and valves that need no line.
import { setImmediate as yieldOnce } from 'node:timers/promises';
import { procedureCommands } from '../../dist/src/control/procedure-commands.js';
import { molPerSecondPerSccm } from '../../dist/src/physics/constants.js';
import { Bench } from '../../dist/src/bench/bench.js';
import { Rig } from '../../dist/src/bench/rig.js';
import { Sweeps } from '../../dist/src/procedures/sweep/sweeps.js';
import { Controller } from '../../dist/src/simulator/flow/controller.js';
import { seededRandom } from '../../dist/src/simulator/random.js';
import { PLUMBING, virtualBench } from './virtual-bench.js';

const CALL = { signal: new AbortController().signal, progress: () => undefined };
const SAFE = { inlet: 'closed', outlet: 'open', bypass: 'closed' };

/** A line to the controller, whose unit is µmol/s. */
function sessionOf(controller) {
  const fullScale = controller.fullScale * 1e6;
  return {
    identity: { unit: 'umol/s', gas: 'N2', full_scale: fullScale, is_controller: true },
    read: async () => ({
      value: controller.indication() * fullScale,
      setPoint: controller.setPoint * fullScale,
      raw: '',
    }),
    hindrance: async () => undefined,
    setFlow: async (value) => (controller.command(value / fullScale), value),
  };
}

function valvesOf(process, names) {
  const read = async (name) => (process.valves[name] ? 'open' : 'closed');
  const move = async (name, position) => process.moveValves({ [name]: position === 'open' });
  return {
    names,
    has: (name) => names.includes(name),
    read,
    move,
    astray: async () => undefined,
    makeSafe: async () => (await Promise.all(names.map((name) => move(name, SAFE[name]))), []),
  };
}

export function virtualSweeps({ errors, fullScale = 35e-6, valves = Object.keys(SAFE), ...options } = {}) {
  const virtual = virtualBench({ model: { plumbing: PLUMBING }, ...options });
  const { meter, process } = virtual;
  const controller = new Controller(process, seededRandom((options.seed ?? 1) + 1000), fullScale, errors);
  const state = new Map();
  const points = [];
  const stored = new Map();
  const mfc = { name: 'mfc', keys: { driver: 'sensirion' }, remote: { lineKey: 'mfc', line: {} } };
  Object.assign(meter, {
    config: { ...meter.config, bench: { devices: new Map([['mfc', mfc]]), valves: {} } },
    configFile: { compare: () => undefined },
    problems: new Map(),
    log: console,
    molPerSccm: molPerSecondPerSccm(meter.settings.standard),
    store: {
      get: (key) => state.get(key),
      set: (key, value) => state.set(key, value),
      health: () => ({ state: 'ok' }),
      ledger: {
        addPoint: (point) => points[points.push({ point: points.length + 1, ...point }) - 1],
        points: () => points,
        settingsById: () => meter.settings,
        sweeps: () => [...stored.values()],
        nextSweep: () => stored.size + 1,
        putSweep: (sweep) => stored.set(sweep.sweep, sweep),
      },
    },
  });
  const makeRig = (call, operator) =>
    Object.assign(new Rig(meter, operator, call, async () => sessionOf(controller)), {
      valves: valvesOf(process, valves),
    });
  const bench = new Bench(meter, makeRig);
  const commands = procedureCommands(meter, bench, new Sweeps(meter, bench));
  virtual.pass(10);

  /** Makes readings until the command has its result. `meanwhile` is called after each. */
  async function run(name, args = {}, meanwhile = () => undefined) {
    let isOver = false;
    const result = (async () => commands[name](args, CALL))();
    result.catch(() => undefined).finally(() => (isOver = true));
    for (await yieldOnce(); !isOver; await yieldOnce()) {
      virtual.read();
      meanwhile(meter.procedure ?? {});
    }
    return result;
  }
  return {
    ...virtual,
    controller,
    run,
    command: (name, args = {}) => commands[name](args, CALL),
    async sweep(plan, meanwhile) {
      const forecast = await run('sweep', { plan: { device: 'mfc', ...plan } });
      return { forecast, ...(await run('follow', {}, meanwhile)) };
    },
  };
}
