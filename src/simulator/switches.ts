// The simulator's switches, as lines that a person or a test types.
import { SENSOR_NAMES, type SensorName } from '../../drivers/instruments.js';
import { InputError } from '../common/errors.js';
import { parseQuantity } from '../common/units/quantity.js';
import { findGas, GAS_NAMES } from '../physics/gas/gases.js';
import type { Bench } from './bench.js';
import { LASTING_FAULTS, ONE_OFF_FAULTS } from './cable.js';

export const SWITCH_HELP = `flow Q | outlet Q | bath Q | gas NAME | swap (the gauges' cables)
SENSOR ${[...LASTING_FAULTS, 'open-probe', 'unplug', 'unplug-quietly'].join(' | ')}   (until: SENSOR clear)
SENSOR ${ONE_OFF_FAULTS.join(' | ')} | power-cycle [UNIT]
SENSOR set NAME=VALUE   (a gauge's own, as PM=1.01; a multimeter's NULL or SAMPLES; a 1529's PERIOD or RANGE)
where SENSOR is p1, p2, t1 or t2`;

const isOneOf = <T extends string>(words: readonly T[], word: string): word is T => words.includes(word as T);

async function setFault(bench: Bench, sensor: SensorName, fault: string, argument?: string): Promise<void> {
  const cable = bench.cables[sensor];
  const device = bench.devices[sensor];
  const [name, value] = argument?.split('=') ?? [];
  if (isOneOf(LASTING_FAULTS, fault)) cable.setLasting(fault);
  else if (isOneOf(ONE_OFF_FAULTS, fault)) cable.next = fault;
  else if (fault === 'unplug') cable.unplug();
  else if (fault === 'unplug-quietly') await cable.unplugWhileSending();
  else if (fault === 'power-cycle') device.powerCycle(argument);
  else if (fault === 'set' && name && value && device.set) device.set(name.toUpperCase(), value);
  else if (fault === 'open-probe' && sensor.startsWith('t')) bench.openProbes.add(sensor);
  else if (fault === 'clear') {
    cable.setLasting(undefined);
    bench.openProbes.delete(sensor);
    await cable.plug();
  } else throw new InputError(`${sensor} has no switch "${fault}". The switches are:\n${SWITCH_HELP}`);
}

export async function flipSwitch(bench: Bench, line: string): Promise<void> {
  const [word = '', ...rest] = line.trim().split(/\s+/);
  const { process, cables } = bench;
  const value = rest.join(' ');
  if (isOneOf(SENSOR_NAMES, word)) await setFault(bench, word, rest[0] ?? '', rest[1]);
  else if (word === 'flow') process.set({ flow: parseQuantity(value, 'flow', process) });
  else if (word === 'outlet') process.set({ outlet: parseQuantity(value, 'pressure') });
  else if (word === 'bath') process.set({ bath: parseQuantity(value, 'temperature') });
  else if (word === 'swap') [cables.p1.devices, cables.p2.devices] = [cables.p2.devices, cables.p1.devices];
  else if (word === 'gas') {
    const gas = findGas(value);
    if (!gas) throw new InputError(`unknown gas "${value}"; the known gases are ${GAS_NAMES.join(', ')}`);
    process.set({ gas });
  } else throw new InputError(`there is no switch "${word}". The switches are:\n${SWITCH_HELP}`);
}
