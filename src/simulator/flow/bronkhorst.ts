import type { Device, Say } from '../instruments/device.js';
import type { Controller } from './controller.js';

/** In mln/min, which are at 0 °C. */
export const BRONKHORST_FULL_SCALE = 40;
/** In g/h. */
export const CORIOLIS_FULL_SCALE = 3;
const NODE = 3;
const STATUS = { good: 0, noSuchParameter: 4, readOnly: 0x0d };

function float(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeFloatBE(value);
  return bytes;
}
const word = (value: number): Buffer => Buffer.from([(value >> 8) & 0xff, value & 0xff]);
const text = (value: string): Buffer => Buffer.from(`\0${value}\0`, 'latin1');

const MODE = { serial: 0, analogue: 1, closed: 3, held: 4 };

export function bronkhorst(controller: Controller, say: Say, model = 'F-201CV-050'): Device {
  const isFlexiFlow = model.startsWith('FF-');
  const isCoriolis = model.startsWith('M');
  const fullScale = isCoriolis ? CORIOLIS_FULL_SCALE : BRONKHORST_FULL_SCALE;
  const mode = (): number => {
    if (controller.valve !== 'controlled') return MODE[controller.valve];
    return controller.isAnalogue ? MODE.analogue : MODE.serial;
  };
  const setMode = (to: number): void => {
    if (to === MODE.serial || to === MODE.analogue) controller.chooseSource(to === MODE.analogue);
    controller.setValve(to === MODE.closed ? 'closed' : to === MODE.held ? 'held' : 'controlled');
  };
  const values: Record<string, () => Buffer> = {
    '1/0': () => word(Math.round(controller.indication() * 32_000)),
    // This one does not show how far its slope has got.
    '1/1': () => word(Math.round(controller.requested * 32_000)),
    '1/2': () => word(controller.ramp && Math.ceil(10 / controller.ramp)),
    '1/4': () => Buffer.from([mode()]),
    '1/14': () => Buffer.from([controller.controlsPressure && !isFlexiFlow ? 0 : isCoriolis ? 2 : 3]),
    '1/13': () => float(fullScale),
    '1/17': () => text(controller.gas.padEnd(10)),
    '1/20': () => Buffer.from([controller.status ? 1 : 0]),
    '1/31': () => text(isCoriolis ? 'g/h' : 'mln/min'),
    '33/0': () => float(controller.indication() * fullScale),
    '113/1': () => text(isCoriolis ? 'CORIFC' : 'DMFC'),
    '113/2': () => text(model),
    '113/3': () => text(controller.serial ?? 'M9001000A'),
    '113/5': () => text('V8.37'),
    '115/10': () => Buffer.from([isFlexiFlow ? Number(controller.controlsPressure) : 1]),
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
    set(name, value) {
      controller.set(name, value);
      // One parameter says both where the set point comes from and who has the valve.
      if (name === 'SOURCE') controller.setValve('controlled');
    },
    stop: () => controller.stop(),
    hear(line) {
      const [, node, command, first = 0, second = 0, third = 0, fourth = 0] = Buffer.from(line.slice(1), 'hex');
      if (node !== NODE && node !== 0x80) return say(':0105\r\n');
      controller.hear();
      if (command === 4) {
        const value = values[`${third}/${fourth & 0x1f}`]?.();
        return value ? reply(2, first, second, ...value) : reply(0, STATUS.noSuchParameter, 4);
      }
      const isSetPoint = first === 1 && second === 0x21;
      const isMode = first === 1 && second === 0x04;
      if (isSetPoint) controller.command((third * 256 + fourth) / 32_000);
      else if (isMode) setMode(third);
      else controller.writes.settings++;
      reply(0, isSetPoint || isMode ? STATUS.good : STATUS.readOnly, 5);
    },
  };
}
