// Finding out what is on a port, with queries that change nothing.
import { Fault } from './line/fault.js';
import { type Exchange, Line, type LineSettings } from './line/line.js';
import { isTcp } from './line/transport.js';
import { command, DIGIQUARTZ_LINE, settingParser } from './pressure/digiquartz.js';
import { THERMOMETER_DRIVER_NAMES, THERMOMETER_DRIVERS, type ThermometerDriverName } from './temperature/registry.js';
import { identify } from './temperature/thermometer-driver.js';

export interface Found extends Pick<LineSettings, 'port' | 'baud' | 'framing'> {
  readonly driver: 'digiquartz' | ThermometerDriverName;
  readonly address?: number;
  readonly model?: string;
  readonly serial_number?: string;
}

type Ask = (io: Exchange) => Promise<Omit<Found, 'port' | 'baud' | 'framing'>[]>;

const DEADLINE_MS = 300;

const askGauges: Ask = async (io) => {
  const found = [];
  for (const address of [1, 2]) {
    const serial = await io.askOptional(command(address, 'SN'), settingParser(address, 'SN'), DEADLINE_MS);
    if (serial) found.push({ driver: 'digiquartz' as const, address, serial_number: serial });
  }
  return found;
};

/** Any readout may answer at another's line settings, so the reply decides the driver. */
const askReadout: Ask = async (io) => {
  // The empty line ends whatever an earlier try has left in the instrument's buffer.
  await io.send('');
  const identity = await identify(io, /./, DEADLINE_MS);
  const driver = THERMOMETER_DRIVER_NAMES.find((name) => THERMOMETER_DRIVERS[name].model.test(identity.model!));
  return driver ? [{ driver, model: identity.model, serial_number: identity.serial_number }] : [];
};

/** The instruments on a port, tried at each driver's usual settings. Throws if the port cannot be opened. */
export async function probePort(port: string): Promise<Found[]> {
  const lines = Object.values(THERMOMETER_DRIVERS).map(({ line }) => line);
  const others = [
    { ...THERMOMETER_DRIVERS.lakeshore.line, baud: 57600 },
    { ...THERMOMETER_DRIVERS['hp-34401a'].line, framing: '7E2' as const },
  ];
  const tries: [Omit<LineSettings, 'port'>, Ask][] = [
    [DIGIQUARTZ_LINE, askGauges],
    ...[...lines, ...others].map((line): [typeof line, Ask] => [line, askReadout]),
    ...(isTcp(port) ? [] : [19200, 57600, 115200]).map((baud): [LineSettings, Ask] => [
      { ...DIGIQUARTZ_LINE, port, baud },
      askGauges,
    ]),
  ];
  for (const [settings, ask] of tries) {
    const line = new Line({ ...settings, port });
    try {
      const found = await line.transact(ask);
      if (found.length) return found.map((one) => ({ ...one, port, baud: settings.baud, framing: settings.framing }));
    } catch (error) {
      if (!(error instanceof Fault) || error.kind === 'port') throw error;
    } finally {
      await line.close();
    }
  }
  return [];
}
