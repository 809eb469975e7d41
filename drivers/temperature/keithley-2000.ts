// Keithley 2000 in four-wire ohms, on its own terminals or through the scanner card.
import { parseOhms, requireNoError, resistanceRange } from './scpi.js';
import type { ThermometerDriver } from './thermometer-driver.js';

export const keithley2000: ThermometerDriver = {
  line: { baud: 4800, framing: '8N1', ending: '\r' },
  channels: ['1', '2', '3', '4', '5'],
  channelOptional: true,
  needsCurve: true,
  deadline: 4000,
  model: /2000/,
  prepare: (io) => io.send('*CLS'),
  async read(io, { channel, nominalOhms, deadline }) {
    // Set up every time: the front panel or a power cycle can change the function, and a reading does not show it.
    // :CONF also ends continuous mode, in which :READ? would return an old value.
    await io.send(':CONF:FRES');
    await io.send(`:SENS:FRES:RANG ${resistanceRange(nominalOhms!)}`);
    await io.send(':SENS:FRES:NPLC 10');
    if (channel) await io.send(`:ROUT:CLOS (@${channel})`);
    const text = await io.ask(':READ?', parseOhms, deadline);
    await requireNoError(io, deadline);
    return { text, unit: 'ohm' };
  },
};
