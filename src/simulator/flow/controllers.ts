// The controllers that the simulator can put on the bench.
import type { FlowDriverName } from '../../../drivers/flow/registry.js';
import { ATMOSPHERE, molPerSecondPerSccm, ZERO_CELSIUS } from '../../physics/constants.js';
import type { Device, Say } from '../instruments/device.js';
import { alicat, ALICAT_FULL_SCALE, type AlicatFirmware } from './alicat.js';
import { bronkhorst, BRONKHORST_FULL_SCALE } from './bronkhorst.js';
import type { Controller } from './controller.js';
import { sensirion, SENSIRION_FULL_SCALE } from './sensirion.js';

export interface ControllerModel {
  readonly driver: FlowDriverName;
  /** mol/s */
  readonly fullScale: number;
  /** What its block in the config needs beside the driver and the port. */
  readonly keys?: object;
  create(controller: Controller, say: Say): Device;
}

const sccmAt = (celsius: number): number =>
  molPerSecondPerSccm({ temperature: ZERO_CELSIUS + celsius, pressure: ATMOSPHERE });

const alicatWith = (firmware: AlicatFirmware): ControllerModel => ({
  driver: 'alicat',
  fullScale: ALICAT_FULL_SCALE * sccmAt(25),
  keys: firmware.startsWith('10v') ? undefined : { standard_conditions: { temperature: '25 C' } },
  create: (controller, say) => alicat(controller, firmware, say),
});

export const CONTROLLERS = {
  alicat: alicatWith('10v20.0-R24'),
  'alicat-8v': alicatWith('8v17.0-R23'),
  'alicat-5v': alicatWith('5v12.0-R22'),
  'alicat-gp': alicatWith('GP07R100'),
  bronkhorst: { driver: 'bronkhorst', fullScale: BRONKHORST_FULL_SCALE * sccmAt(0), create: bronkhorst },
  'bronkhorst-flexi': {
    driver: 'bronkhorst',
    fullScale: BRONKHORST_FULL_SCALE * sccmAt(0),
    create: (controller: Controller, say: Say) => bronkhorst(controller, say, 'FF-C11-050'),
  },
  sensirion: { driver: 'sensirion', fullScale: SENSIRION_FULL_SCALE * sccmAt(20), create: sensirion },
} satisfies Record<string, ControllerModel>;

export type ControllerName = keyof typeof CONTROLLERS;
