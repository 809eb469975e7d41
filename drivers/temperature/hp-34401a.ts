// HP/Agilent/Keysight 34401A and 34420A in four-wire ohms. The 34401A is mute unless DTR reaches its DSR input.
import { parseOhms, requireNoError, resistanceRange } from './scpi.js';
import type { ThermometerDriver } from './thermometer-driver.js';

export const hp34401a: ThermometerDriver = {
  line: { baud: 9600, framing: '8N2', ending: '\n' },
  channels: [],
  channelOptional: true,
  needsCurve: true,
  deadline: 4000,
  model: /344(01|20)A/,
  async prepare(io) {
    await io.send('SYST:REM');
    await io.send('*CLS');
  },
  async read(io, { nominalOhms, deadline, model }) {
    // Set up every time, since a reading shows neither the function nor a null. CONF also ends whatever math, sample
    // count and trigger another program or the front panel has left behind.
    await io.send('CONF:FRES');
    await io.send(`FRES:RANG ${resistanceRange(nominalOhms!)}`);
    await io.send('FRES:NPLC 10');
    if (model?.includes('34420')) {
      await io.send('FRES:OCOM ON');
      // Without low power, 10 mA would heat the probe.
      await io.send('FRES:POW:LIM ON');
    }
    const text = await io.ask('READ?', parseOhms, deadline);
    await requireNoError(io, deadline);
    return { text, unit: 'ohm' };
  },
  release: 'SYST:LOC',
};
