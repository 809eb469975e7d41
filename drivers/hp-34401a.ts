// HP/Agilent/Keysight 34401A and 34420A in four-wire ohms. The 34401A is mute unless DTR reaches its DSR input.
import { parseOhms, requireNoError, resistanceRange } from './scpi.js';
import { identify, type ThermometerDriver } from './thermometer-driver.js';

const MODEL = /344(01|20)A/;

export const hp34401a: ThermometerDriver = {
  line: { baud: 9600, framing: '8N2', ending: '\n' },
  channels: [],
  channelOptional: true,
  needsCurve: true,
  deadline: 4000,
  model: MODEL,
  async prepare(io, { deadline }) {
    await io.send('SYST:REM');
    await io.send('*CLS');
    if ((await identify(io, MODEL, deadline)).model?.includes('34420')) {
      await io.send('FRES:OCOM ON');
      // Without low power, 10 mA would heat the probe.
      await io.send('FRES:POW:LIM ON');
    }
  },
  async read(io, { nominalOhms, deadline }) {
    // Set every time, since a reading does not show the function. CONF would undo the 34420A's settings above.
    await io.send('FUNC "FRES"');
    await io.send(`FRES:RANG ${resistanceRange(nominalOhms!)}`);
    await io.send('FRES:NPLC 10');
    const text = await io.ask('READ?', parseOhms, deadline);
    await requireNoError(io, deadline);
    return { text, unit: 'ohm' };
  },
  release: 'SYST:LOC',
};
