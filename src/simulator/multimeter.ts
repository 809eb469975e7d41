import type { Device, Probes, Say } from './device.js';

export interface MultimeterModel {
  readonly identity: string;
  readonly ending: string;
  readonly overload: string;
  readonly noError: string;
  /** It takes no measurement until it has had SYST:REM. */
  readonly needsRemote: boolean;
}

/** Ten power-line cycles with autozero. */
const READING_MS = 650;

const scientific = (value: number): string => `+${value.toExponential(8).replace(/e([+-])(\d)$/, 'E$10$2')}`;

/** A SCPI multimeter. It powers up measuring volts, and queues an error for a command that it does not know. */
export function multimeter(model: MultimeterModel, probes: Probes, say: Say): Device {
  const powerUp = { ohms: false, remote: !model.needsRemote, channel: '', range: Infinity };
  let state = { ...powerUp };
  let errors: string[] = [];
  let timer: NodeJS.Timeout | undefined;
  const stop = (): void => clearTimeout(timer);

  function read(): void {
    const value = state.ohms ? probes.ohms(state.channel) : 1.26283e-4;
    say(
      (value === undefined || value > 1.2 * state.range ? model.overload : scientific(value)) + model.ending,
      'measurement',
    );
  }

  return {
    stop,
    powerCycle() {
      stop();
      state = { ...powerUp };
      errors = [];
    },
    hear(line) {
      const [command, argument = ''] = line
        .toUpperCase()
        .replace(/^:(SENS:)?/, '')
        .split(' ');
      if (command === '*IDN?') say(model.identity + model.ending);
      else if (command === '*CLS') errors = [];
      else if (command === 'SYST:ERR?') say((errors.shift() ?? model.noError) + model.ending);
      else if (command === 'SYST:REM' || command === 'SYST:LOC') state.remote = command === 'SYST:REM';
      else if (command === 'CONF:FRES' || (command === 'FUNC' && argument === '"FRES"')) state.ohms = true;
      else if (command === 'FRES:RANG') state.range = Number(argument);
      else if (command === 'ROUT:CLOS') state.channel = argument.replace(/\D/g, '');
      else if (command === 'READ?' && state.remote) timer = setTimeout(read, READING_MS * probes.pace);
      else if (command !== 'FRES:NPLC') errors = [...errors, '-113,"Undefined header"'].slice(0, 20);
    },
  };
}
