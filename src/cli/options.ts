// What the subcommands' declarations share. It is loaded for every command, so it stays light.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { InputError, messageOf } from '../common/errors.js';
import { parseTime } from '../common/time.js';
import { bareRatioWarning, type Dimension, parseQuantity } from '../common/units/quantity.js';
import { warn } from './output.js';

export interface Common {
  readonly config: string;
  readonly json?: boolean;
}

type Parse<T> = (typed: string) => T;

function parser<T>(parse: Parse<T>): Parse<T> {
  return (typed) => {
    try {
      return parse(typed);
    } catch (error) {
      throw new InvalidArgumentError(messageOf(error));
    }
  };
}

type Sign = 'positive' | 'zero or more' | 'any';

function signed(value: number, sign: Sign): number {
  if (sign === 'any' || value > 0 || (value === 0 && sign === 'zero or more')) return value;
  throw new Error(`It must be ${sign}.`);
}

export function quantityOf(dimension: Dimension, sign: Sign = 'positive'): Parse<number> {
  return parser((typed) => {
    const value = signed(parseQuantity(typed, dimension), sign);
    const warning = dimension === 'ratio' && bareRatioWarning(typed);
    if (warning) warn(warning);
    return value;
  });
}

export function numberFrom(min: number, max: number, whole?: 'whole'): Parse<number> {
  return parser((typed) => {
    const value = typed.trim() ? Number(typed) : NaN;
    if (value >= min && value <= max && (!whole || Number.isInteger(value))) return value;
    throw new Error(`It must be a ${whole ? 'whole ' : ''}number from ${min} to ${max}.`);
  });
}

/** For an option that may be given several times. */
export function repeated<T>(parse: Parse<T>): (typed: string, before: T[] | undefined) => T[] {
  return (typed, before = []) => [...before, parse(typed)];
}

export function withConfig(command: Command): Command {
  return command.requiredOption('-c, --config <file>', 'the config file');
}

export function withJson(command: Command): Command {
  return command.option('--json', 'print one JSON object, in SI');
}

/** For a command that can compute stored points again. */
export function withCorrections(command: Command): Command {
  return command
    .option(
      '--tare <offset>',
      'for stored points: the offset that should have been taken off P1',
      quantityOf('pressure', 'any'),
    )
    .option('--real-element <name>', 'the element that was really in the line');
}

/** Refuses any of these options that was given, so that none is ignored in silence. */
export function refuseOptions(options: object, keys: readonly string[], why: string): void {
  const given = keys.find((key) => (options as Record<string, unknown>)[key] !== undefined);
  if (given) throw new InputError(`--${given.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)} ${why}`);
}

export function withRange(command: Command): Command {
  const seq = numberFrom(0, Number.MAX_SAFE_INTEGER, 'whole');
  const time = parser((typed) => parseTime(typed));
  return command
    .option('--from <time>', 'the start: ISO 8601 (UTC unless it has an offset), or an age like "2 h ago"', time)
    .option('--to <time>', 'the end, which is included', time)
    .option('--from-seq <seq>', 'the first seq', seq)
    .option('--to-seq <seq>', 'the last seq', seq)
    .hook('preAction', (parsed) => {
      const { from = -Infinity, to = Infinity, fromSeq = 0, toSeq = Infinity } = parsed.opts<Record<string, number>>();
      if (from > to || fromSeq > toSeq) parsed.error('error: the range ends before it starts');
    });
}

/** An action whose file is loaded only when it runs, so that no command slows the start of another. */
export function lazily<A extends unknown[]>(
  load: () => Promise<{ run: (...args: A) => void | Promise<void> }>,
): (...args: A) => Promise<void> {
  return async (...args) => (await load()).run(...args);
}

export function withApply(command: Command): Command {
  return command
    .option('--apply', 'put the result into the config, once you have confirmed the changes')
    .addOption(new Option('--yes', 'the same, without asking').implies({ apply: true }));
}
