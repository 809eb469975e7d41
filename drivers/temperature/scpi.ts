// What the SCPI multimeters share.
import { Fault } from '../line/fault.js';
import { type Exchange, type Parser, SKIP } from '../line/line.js';
import { NUMBER, openProbe } from './thermometer-driver.js';

const READING = new RegExp(`^ *(${NUMBER})([A-Z][A-Z\\d]*)?(?:, *\\+?\\d+(?:INTCHAN|EXTCHAN)?)? *$`);

export const parseOhms: Parser<string> = (line) => {
  const match = READING.exec(line);
  if (!match) return undefined;
  if (Math.abs(Number(match[1])) > 1e30) throw openProbe('the meter reads overload');
  if (match[2] && match[2] !== 'OHM4W') {
    if (!/^(OHM|[VA][AD]C|HZ|SEC|C|F|K)$/.test(match[2])) return undefined;
    throw new Fault('refused', `the meter measures ${match[2]}, not four-wire ohms`);
  }
  return /E/i.test(match[1]!) ? match[1] : undefined;
};

export const parseErrorQueue: Parser<{ code: number; text: string }> = (line) => {
  const match = /^ *([+-]?\d+), *"(.*)" *$/.exec(line);
  return match ? { code: Number(match[1]), text: match[2]! } : /^DCL/.test(line) ? SKIP : undefined;
};

/** A meter ignores a command that it rejects, and would then measure the wrong thing. */
export async function requireNoError(io: Exchange, deadline: number): Promise<void> {
  const { code, text } = await io.ask('SYST:ERR?', parseErrorQueue, deadline);
  if (code !== 0) throw new Fault('refused', `the meter rejected a command: ${code}, ${text}`);
}

/** The smallest decade range that holds the probe up to 60 °C. Ranges read to 120 %. */
export function resistanceRange(nominalOhms: number): number {
  return Math.max(100, 10 ** Math.ceil(Math.log10((nominalOhms * 1.25) / 1.2)));
}
