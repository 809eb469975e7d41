import type { Device, Say } from '../instruments/device.js';
import type { Controller } from './controller.js';

/** In mln/min, which are at 0 °C. */
export const BRONKHORST_FULL_SCALE = 40;
const NODE = 3;
const STATUS = { good: 0, noSuchParameter: 4, readOnly: 0x0d };

function float(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeFloatBE(value);
  return bytes;
}
const word = (value: number): Buffer => Buffer.from([(value >> 8) & 0xff, value & 0xff]);
const text = (value: string): Buffer => Buffer.from(`\0${value}\0`, 'latin1');

export function bronkhorst(controller: Controller, say: Say): Device {
  const values: Record<string, () => Buffer> = {
    '1/0': () => word(Math.round(controller.indication() * 32_000)),
    '1/1': () => word(Math.round(controller.setPoint * 32_000)),
    '1/4': () => Buffer.from([controller.isAnalogue ? 1 : controller.isHeld ? 4 : 0]),
    '1/13': () => float(BRONKHORST_FULL_SCALE),
    '1/17': () => text(controller.gas.padEnd(10)),
    '1/20': () => Buffer.from([controller.status ? 1 : 0]),
    '1/31': () => text('mln/min'),
    '33/0': () => float(controller.indication() * BRONKHORST_FULL_SCALE),
    '113/1': () => text('DMFC'),
    '113/2': () => text('F-201CV-050'),
    '113/3': () => text('M9001000A'),
    '113/5': () => text('V8.37'),
  };
  const reply = (...message: number[]): void =>
    say(
      `:${Buffer.from([message.length + 1, NODE, ...message])
        .toString('hex')
        .toUpperCase()}\r\n`,
      'measurement',
    );

  return {
    powerCycle: () => controller.powerCycle(),
    set: (name, value) => controller.set(name, value),
    hear(line) {
      const [, node, command, first = 0, second = 0, third = 0, fourth = 0] = Buffer.from(line.slice(1), 'hex');
      if (node !== NODE && node !== 0x80) return say(':0105\r\n');
      if (command === 4) {
        const value = values[`${third}/${fourth & 0x1f}`]?.();
        return value ? reply(2, first, second, ...value) : reply(0, STATUS.noSuchParameter, 4);
      }
      const isSetPoint = first === 1 && second === 0x21;
      if (isSetPoint) controller.command((third * 256 + fourth) / 32_000);
      else controller.writes.settings++;
      reply(0, isSetPoint ? STATUS.good : STATUS.readOnly, 5);
    },
  };
}
