import { frameLength, unwrap, wrap } from '../../../drivers/flow/shdlc.js';
import type { Device, Say } from '../instruments/device.js';
import type { Controller } from './controller.js';

/** In mL/min at 20 °C. */
export const SENSIRION_FULL_SCALE = 50;
const UNKNOWN_COMMAND = 2;
const SENSOR_FLAG = 0x20;
const GAS_NUMBERS: Record<string, number> = { He: 1, Ar: 4, air: 8, N2: 13, O2: 15, CO2: 25 };
const SOURCES = { controlled: 0, closed: 1, held: 3 } as const;
const VALVE_STATES = ['controlled', 'closed', 'held'] as const;

export function sensirion(controller: Controller, say: Say, product = 'SFC5400'): Device {
  const isFive = product.startsWith('SFC5');
  const word = (value: number): Buffer => Buffer.from(value.toString(16).padStart(8, '0'), 'hex');
  const flags = (): number => (isFive ? controller.errorFlags : 0) | (controller.status ? SENSOR_FLAG : 0);
  const errors = (): Buffer => Buffer.concat([word(flags()), Buffer.alloc(1)]);
  const flow = (part: number): Buffer => {
    const bytes = Buffer.alloc(4);
    bytes.writeFloatBE(part * SENSIRION_FULL_SCALE);
    return bytes;
  };
  /** By the command and the data, in hex. */
  const values: Record<string, () => Buffer> = {
    '0001': () => flow(controller.setPoint),
    '0801': () => flow(controller.indication()),
    '4412': () => word(GAS_NUMBERS[controller.gas] ?? 0),
    '4413': () => Buffer.from([0xfd, 1, 4]),
    '4414': () => flow(1),
    d001: () => Buffer.from(`${product}\0`),
    d003: () => Buffer.from(`${controller.serial ?? '90010011'}\0`),
    ...(isFive && {
      '2000': () => Buffer.from([SOURCES[controller.valve]]),
      '4411': () => Buffer.from(`${controller.gas}\0`),
      d200: errors,
      d201() {
        const before = errors();
        controller.errorFlags = 0;
        return before;
      },
    }),
  };
  return {
    frameLength,
    powerCycle: () => controller.powerCycle(),
    set: (name, value) => controller.set(name, value),
    stop: () => controller.stop(),
    hear(frame) {
      const request = unwrap(Buffer.from(frame, 'latin1'));
      if (request?.[0] !== 0) return;
      controller.hear();
      const command = request[1]!;
      const isSetPoint = command === 0 && request.length === 8;
      if (isSetPoint) controller.command(request.readFloatBE(4) / SENSIRION_FULL_SCALE);
      const isSource = isFive && command === 0x20 && request.length === 5;
      if (isSource) controller.setValve(VALVE_STATES.find((state) => SOURCES[state] === request[4]) ?? 'held');
      const data =
        isSetPoint || isSource
          ? Buffer.alloc(0)
          : values[request.toString('hex', 1, 2) + request.toString('hex', 3)]?.();
      const state = (data ? 0 : UNKNOWN_COMMAND) | (flags() ? 0x80 : 0);
      say(wrap([0, command, state, data?.length ?? 0, ...(data ?? [])]).toString('latin1'), 'measurement');
    },
  };
}
