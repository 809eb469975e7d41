// The simulator's switches, as lines that a person or a test types.
import { SENSOR_NAMES, type SensorName } from '../../drivers/instruments.js';
import { InputError } from '../common/errors.js';
import { parseQuantity } from '../common/units/quantity.js';
import type { Element } from '../physics/flow/element.js';
import { SIDES } from '../physics/flow/plumbing.js';
import type { Gas } from '../physics/gas/gas.js';
import { findGas, GAS_NAMES } from '../physics/gas/gases.js';
import { type Actuator, ACTUATORS, type Bench } from './bench.js';
import { LASTING_FAULTS, ONE_OFF_FAULTS } from './cable.js';
import type { Truth } from './process.js';

export const SWITCH_HELP = `flow Q | supply Q | outlet Q | bath Q | room Q | room-drift Q | gas NAME | element NAME | swap (the gauges' cables)
blockage Q | volume Q | leak Q | side upstream | side downstream   (between the controller and the capillary)
SENSOR ${[...LASTING_FAULTS, 'open-probe', 'unplug', 'unplug-quietly'].join(' | ')}   (until: SENSOR clear)
SENSOR ${ONE_OFF_FAULTS.join(' | ')} | power-cycle [UNIT]
SENSOR set NAME=VALUE   (a gauge's own, as PM=1.01; a multimeter's NULL or SAMPLES; a 1529's PERIOD or RANGE)
mfc set SOURCE=analog | HOLD=on | AUTOTARE=on | STATUS=ADC | GAS=Ar | CONTROL=pressure | STUCK=on
mfc set SETPOINT=50 | PASSES=2 | RAMP=1   (percent of full scale: a set point, what a shut valve passes, a ramp per second)
mfc set WATCHDOG=3 | POWERUP=last | POWERUP=analog   (seconds of silence that zero it; how it comes back from a power-cycle)
mfc set CREEP=0.6/60 | LAG=8   (the true flow starts 0.6 % high and settles with 60 s; the indication lags by 8 s)
mfc set GAIN=1.5 | SERIAL=900200   (it is adjusted to show 1.5 % too much; another of its model is plugged in)
mfc set BAND=2 | MUTE=on | FLAGS=1024   (a zero band; an old Alicat's silence at a set point; a Sensirion's old errors)
relays set READS=all | READS=eight | READS=four   (cheap boards)      SENSOR set ECHO=on   (its adapter echoes)
where SENSOR is p1, p2, t1, t2, mfc or relays`;

/** Where the names of gases and elements are looked up. Each throws an InputError for a name that it lacks. */
export interface Catalogue {
  /** With the slip that it has in this element. */
  gas(name: string, element: Element): Gas;
  element(name: string): Element;
}

const refuse = (message: string): never => {
  throw new InputError(message);
};

const BUILT_IN: Catalogue = {
  gas: (name) => findGas(name) ?? refuse(`unknown gas "${name}"; the known gases are ${GAS_NAMES.join(', ')}`),
  element: () => refuse('this bench has one element'),
};

const isOneOf = <T extends string>(words: readonly T[], word: string): word is T => words.includes(word as T);

function within(value: number, least: number, most: number, range: string): number {
  if (value >= least && value <= most) return value;
  throw new InputError(`the simulator takes ${range} there`);
}

async function setFault(bench: Bench, sensor: SensorName | Actuator, fault: string, argument?: string): Promise<void> {
  const cable = bench.cables[sensor];
  const device = bench.devices[sensor];
  if (!cable || !device) throw new InputError(`this bench has no ${sensor}; see --controller and --valves`);
  const [name, value] = argument?.split('=') ?? [];
  if (isOneOf(LASTING_FAULTS, fault)) cable.setLasting(fault);
  else if (isOneOf(ONE_OFF_FAULTS, fault)) cable.next = fault;
  else if (fault === 'unplug') cable.unplug();
  else if (fault === 'unplug-quietly') await cable.unplugWhileSending();
  else if (fault === 'power-cycle') device.powerCycle(argument);
  else if (fault === 'set' && name?.toUpperCase() === 'ECHO') cable.echoes = value === 'on';
  else if (fault === 'set' && name && value && device.set) device.set(name.toUpperCase(), value);
  else if (fault === 'open-probe' && (sensor === 't1' || sensor === 't2')) bench.openProbes.add(sensor);
  else if (fault === 'clear') {
    cable.setLasting(undefined);
    if (isOneOf(SENSOR_NAMES, sensor)) bench.openProbes.delete(sensor);
    await cable.plug();
  } else throw new InputError(`${sensor} has no switch "${fault}". The switches are:\n${SWITCH_HELP}`);
}

/** What each switch of the process changes, from its value as typed. */
const PROCESS_SWITCHES: Record<string, (typed: string, truth: Truth, catalogue: Catalogue) => Partial<Truth>> = {
  flow: (typed, { gas }) => ({ flow: parseQuantity(typed, 'flow', { gas }) }),
  leak: (typed, { gas }) => ({ leak: within(parseQuantity(typed, 'flow', { gas }), 0, 1e-6, '0 to 1 umol/s') }),
  blockage: (typed) => ({ blockage: within(parseQuantity(typed, 'ratio'), 0, 1, '0 to 100 %') }),
  supply: (typed) => ({ supply: within(parseQuantity(typed, 'pressure'), 1e3, 1e6, '1 kPa to 1 MPa') }),
  outlet: (typed) => ({ outlet: parseQuantity(typed, 'pressure') }),
  bath: (typed) => ({ bath: parseQuantity(typed, 'temperature') }),
  room: (typed) => ({ room: within(parseQuantity(typed, 'temperature'), 273, 334, '0 to 60 C') }),
  'room-drift': (typed) => ({
    roomDrift: within(parseQuantity(typed, 'temperature rate'), -0.01, 0.01, 'up to 0.6 K/min'),
  }),
  volume(typed) {
    const volume = within(parseQuantity(typed, 'volume'), 1e-8, 1e-2, '0.01 cm3 to 10 L');
    return { upstreamVolume: volume, downstreamVolume: volume };
  },
  side(side, { supply }) {
    if (!isOneOf(SIDES, side)) throw new InputError(`the side is ${SIDES.join(' or ')}`);
    // Downstream, the first gauge sees the supply itself.
    return { side, supply: side === 'downstream' ? Math.min(supply, 200e3) : supply };
  },
  gas: (name, { element }, catalogue) => ({ gas: catalogue.gas(name, element) }),
  element(name, { gas }, catalogue) {
    const element = catalogue.element(name);
    return { element, gas: catalogue.gas(gas.name, element) };
  },
};

export async function flipSwitch(bench: Bench, line: string, catalogue = BUILT_IN): Promise<void> {
  const [word = '', ...rest] = line.trim().split(/\s+/);
  const { process, cables } = bench;
  if (isOneOf([...SENSOR_NAMES, ...ACTUATORS], word)) await setFault(bench, word, rest[0] ?? '', rest[1]);
  else if (Object.hasOwn(PROCESS_SWITCHES, word))
    process.set(PROCESS_SWITCHES[word]!(rest.join(' '), process.truth, catalogue));
  else if (word === 'swap') [cables.p1.devices, cables.p2.devices] = [cables.p2.devices, cables.p1.devices];
  else throw new InputError(`there is no switch "${word}". The switches are:\n${SWITCH_HELP}`);
}
