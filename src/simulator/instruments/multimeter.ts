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
  const powerUp = { ohms: false, remote: !model.needsRemote, channel: '', range: Infinity, null: 0, samples: 1 };
  let state = { ...powerUp };
  let errors: string[] = [];
  let timer: NodeJS.Timeout | undefined;
  const stop = (): void => clearTimeout(timer);

  function read(): void {
    const sample = (): string => {
      const value = state.ohms ? probes.ohms(state.channel) : 1.26283e-4;
      return value === undefined || value > 1.2 * state.range ? model.overload : scientific(value - state.null);
    };
    say(Array.from({ length: state.samples }, sample).join() + model.ending, 'measurement');
  }

  return {
    stop,
    set(name, value) {
      if (name === 'NULL') state.null = Number(value);
      if (name === 'SAMPLES') state.samples = Number(value);
    },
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
      else if (command === 'CONF:FRES') state = { ...state, ohms: true, range: Infinity, null: 0, samples: 1 };
      else if (command === 'FUNC') state.ohms = argument === '"FRES"';
      else if (command === 'FRES:RANG') state.range = Number(argument);
      else if (command === 'ROUT:CLOS') state.channel = argument.replace(/\D/g, '');
      else if (command === 'READ?' && state.remote) timer = setTimeout(read, READING_MS * probes.pace);
      else if (command !== 'FRES:NPLC') errors = [...errors, '-113,"Undefined header"'].slice(0, 20);
    },
  };
}
