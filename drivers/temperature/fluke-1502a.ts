// Fluke/Hart 1502A: one probe. The unit is shared with the front panel, so each reply's letter is used.
import { type Parser, SKIP } from '../line/line.js';
import { type Indication, openProbe, type ThermometerDriver } from './thermometer-driver.js';

export const parse1502a: Parser<Indication> = (line) => {
  const match = /^ *t: *(\S+?) *([CFKO])(?: +\d\d?:\d\d:\d\d)? *$/i.exec(line);
  if (/^ *(t:)? *[.-]{2}[ .-]*([CFKO]\b.*)?$/i.test(line)) throw openProbe('the readout shows dots or dashes');
  if (!match) return /^(HART|FLUKE),/i.test(line) ? SKIP : undefined;
  if (!/^[+-]?\d*\.\d+$/.test(match[1]!)) return undefined;
  const letter = match[2]!.toUpperCase() as 'C' | 'F' | 'K' | 'O';
  return { text: match[1]!, unit: letter === 'O' ? 'ohm' : letter };
};

export const fluke1502a: ThermometerDriver = {
  line: { baud: 2400, framing: '8N1', ending: '\r' },
  channels: [],
  channelOptional: true,
  needsCurve: false,
  deadline: 3500,
  model: /150[24]/,
  read: (io, { deadline }) => io.ask('T', parse1502a, deadline),
};
