// Lake Shore 218 and 336. A bad input still gives a well-formed number, so every reading is checked with RDGST?.
import type { Parser } from '../line/line.js';
import { openProbe, parseBareNumber, type ThermometerDriver } from './thermometer-driver.js';

const STATUS_BITS: readonly (readonly [number, string])[] = [
  [1, 'invalid reading'],
  [16, 'temperature under range'],
  [32, 'temperature over range'],
  [64, 'sensor units zero or under range'],
  [128, 'sensor units over range'],
];

export const parseReadingStatus: Parser<number> = (line) => (/^ *\+?\d{1,3} *$/.test(line) ? Number(line) : undefined);

export const lakeshore: ThermometerDriver = {
  // The manual asks for 50 ms of silence after every message; the rest is margin.
  line: { baud: 9600, framing: '7O1', ending: '\r\n', pause: 60 },
  channels: ['1', '2', '3', '4', '5', '6', '7', '8', 'A', 'B', 'C', 'D'],
  channelOptional: false,
  needsCurve: false,
  deadline: 1500,
  model: /218|336/,
  async read(io, { channel, nominalOhms, deadline }) {
    const ohms = nominalOhms !== undefined;
    const check = async (): Promise<void> => {
      // The temperature bits concern the readout's own curve, which a reading in ohms does not use.
      const status = (await io.ask(`RDGST? ${channel}`, parseReadingStatus, deadline)) & (ohms ? ~48 : ~0);
      const reasons = STATUS_BITS.filter(([bit]) => status & bit).map(([, reason]) => reason);
      if (status) throw openProbe(`input ${channel} has status ${status} (${reasons.join(', ')})`);
    };
    // Before and after, so that a probe which opens or returns in between is caught.
    await check();
    const text = await io.ask(`${ohms ? 'SRDG?' : 'KRDG?'} ${channel}`, parseBareNumber, deadline);
    await check();
    return { text, unit: ohms ? 'ohm' : 'K' };
  },
};
