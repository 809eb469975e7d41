// Isotech milliK: two channels, four-wire resistance at 1 mA.
import { parseBareNumber, type ThermometerDriver } from './thermometer-driver.js';

export const millik: ThermometerDriver = {
  line: { baud: 9600, framing: '8N1', ending: '\r' },
  channels: ['1', '2'],
  channelOptional: false,
  needsCurve: true,
  deadline: 5000,
  model: /millik/i,
  prepare: (io) => io.send('MILLIK:REMOTE'),
  async read(io, { channel, nominalOhms, deadline }) {
    const range = [115, 460].find((ohms) => ohms > 1.25 * nominalOhms!) ?? 500_000;
    const commands = [
      `SENSE:CHANNEL ${channel}`,
      'SENSE:FUNCTION RESISTANCE',
      `SENSE:RESISTANCE:RANGE ${range}`,
      'SENSE:RESISTANCE:WIRES 4',
      'SENSE:CURRENT NORMAL',
      'READ?',
    ];
    return { text: await io.ask(commands.join(';'), parseBareNumber, deadline), unit: 'ohm' };
  },
  release: 'MILLIK:LOCAL',
};
