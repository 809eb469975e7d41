import type { ThermometerDriverName } from '../../../drivers/temperature/registry.js';
import type { ReadoutModel } from './device.js';
import { fluke1502a } from './fluke-1502a.js';
import { fluke1529 } from './fluke-1529.js';
import { hp34401a } from './hp-34401a.js';
import { keithley2000 } from './keithley-2000.js';
import { lakeshore } from './lakeshore.js';
import { millik } from './millik.js';

/** The type makes a driver without a simulator a compile error. */
export const READOUTS: Record<ThermometerDriverName, ReadoutModel> = {
  'fluke-1502a': fluke1502a,
  'fluke-1529': fluke1529,
  lakeshore,
  'keithley-2000': keithley2000,
  'hp-34401a': hp34401a,
  millik,
};
