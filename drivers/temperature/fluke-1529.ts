// Fluke/Hart 1529: four channels. A query triggers no measurement, so the stamp's flag is what tells a new reading.
import { Fault } from '../line/fault.js';
import { type Parser, SKIP } from '../line/line.js';
import { inKelvin } from '../sensor.js';
import {
  type Indication,
  isPlausible,
  NUMBER,
  openProbe,
  type TemperatureUnit,
  type ThermometerDriver,
} from './thermometer-driver.js';

const UNPROMPTED = /^ *[1-4]:? +\S+ +\S+( +[^,]*)?$/;
const STAMPED = /^ *([01]), *([1-4]), *([^,]*?) *, *([^,]*?) *(?:, *\d+){6} *$/;
const RESISTANCE = new RegExp(`^ *(${NUMBER}) *, *${NUMBER} *$`);

const PERIOD_DEADLINE_MS = 300;

function unitOf(label: string): TemperatureUnit | undefined {
  if (label === 'C' || label === 'F' || label === 'K') return label;
  if (/^o(hms?)?$/i.test(label)) return 'ohm';
  return /^k ?o(hms?)?$/i.test(label) ? 'kohm' : undefined;
}

export function stampedParser(channel: string): Parser<Indication & { readonly fresh: boolean }> {
  return (line) => {
    const match = STAMPED.exec(line);
    if (!match) return UNPROMPTED.test(line) ? SKIP : undefined;
    const [, fresh, from, text, label] = match;
    if (from !== channel) return undefined;
    if (/^([.-]{2,}|OL)$/i.test(text!)) throw openProbe(`channel ${channel} shows "${text}"`);
    if (!new RegExp(`^${NUMBER}$`).test(text!)) return undefined;
    const unit = unitOf(label!);
    if (!unit) throw new Fault('refused', `channel ${channel} reads in "${label}"; set it to C, F, K or ohms`);
    return { text: text!, unit, fresh: fresh === '1' };
  };
}

export const parse1529Resistance: Parser<string> = (line) =>
  RESISTANCE.exec(line)?.[1] ?? (UNPROMPTED.test(line) ? SKIP : undefined);

const parseSeconds: Parser<number> = (line) => (/^ *\d+(\.\d*)? *$/.test(line) ? Number(line) : SKIP);

export const fluke1529: ThermometerDriver = {
  line: { baud: 9600, framing: '8N1', ending: '\r' },
  channels: ['1', '2', '3', '4'],
  channelOptional: false,
  needsCurve: false,
  deadline: 2000,
  model: /1529/,
  prepare: (io) => io.send('FORM:STAM ON'),
  async period(io) {
    const seconds = await io.askOptional('TRIG:TIM?', parseSeconds, PERIOD_DEADLINE_MS);
    return seconds === undefined ? undefined : seconds * 1000;
  },
  async read(io, { channel, nominalOhms, deadline }) {
    const latest = await io.ask(`FETC? ${channel}`, stampedParser(channel!), deadline);
    if (!latest.fresh) return undefined;
    if (nominalOhms === undefined || latest.unit === 'ohm' || latest.unit === 'kohm') return latest;
    const text = await io.ask(`SENS${channel}:DATA?`, parse1529Resistance, deadline);
    // This reply has no unit, and is in kilohms on the high range. A probe that is shorted to 0.1 ohm would give
    // the same digits, but then the readout's own temperature would not be that of a room.
    const inKilohms = Number(text) < nominalOhms / 100 && isPlausible(inKelvin(Number(latest.text), latest.unit));
    return { text, unit: inKilohms ? 'kohm' : 'ohm' };
  },
};
