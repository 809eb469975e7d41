// Alicat M and MC series. An unknown command may lock the panel or pass for another, so each is chosen by the firmware.
import { setTimeout as sleep } from 'node:timers/promises';
import { Fault } from '../line/fault.js';
import { type Exchange, type Parser, SKIP } from '../line/line.js';
import {
  decimalsOf,
  type Frame,
  type FrameColumn,
  hasSameShape,
  isWholeTable,
  parseColumns,
  parseFrame,
} from './alicat-frames.js';
import type { FlowDriver, FlowIdentity, FlowSession, ValveOverride } from './flow-driver.js';

/** 10v05 is 10.05, and the oldest line, GP, is 0. */
const SINCE = { holdClosed: 5.07, fullScale: 6.21, loopCommands: 9, settings: 10.05 };
const FULL_COUNT = 64_000;
const MASS_FLOW_LOOP = 37;
const OTHER_LOOPS: Record<string, string> = {
  34: 'absolute pressure',
  36: 'volume flow',
  38: 'gauge pressure',
  39: 'differential pressure',
};
const TEMPERATURE_UNITS: Record<string, string> = { 2: 'C', 3: 'F', 4: 'K' };
/** Old firmware shows a set point only as its ramp has reached it. An analogue one wanders, but by less than this part of the full scale. */
const RAMP = { looks: 10, ms: 200, wander: 5e-4 };
const VALVE = { free: 0, held: 1 };
const NUMBER = '([+-]?\\d+(?:\\.\\d+)?)';
const TABLE_ROW = /^[MD]\d+ /;

function versionOf(firmware: string | undefined): number {
  const [, major, minor] = /(\d+)v(\d+)/.exec(firmware ?? '') ?? [];
  return major ? Number(major) + Number(minor) / 100 : 0;
}

/** Its "m" after a slash is the minute. */
const unitOf = (label: string): string => label.replace(/\/m$/, '/min');

class Conversation {
  columns: FrameColumn[] = [];

  constructor(
    private readonly io: Exchange,
    private readonly letter: string,
    private readonly deadline: number,
  ) {}

  ask<T>(command: string, parse: (text: string, raw: string) => T | undefined): Promise<T> {
    const refusing = (text: string, raw: string): T | undefined => {
      if (text === '?') throw new Fault('refused', `it refuses the command ${this.letter}${command}`);
      return parse(text, raw);
    };
    return this.io.ask(this.letter + command, this.own(refusing), this.deadline);
  }

  /** For a query that may get silence, a refusal or a data frame. Gives the pattern's groups, or none. */
  async match(command: string, pattern: string): Promise<string[]> {
    const parse = (text: string): string[] => new RegExp(`^${pattern}$`).exec(text)?.slice(1) ?? [];
    const groups = await this.io.askOptional(this.letter + command, this.own(parse), this.deadline);
    // An answer that is only late would pass for that of the next query. It cannot pass for a frame.
    if (!groups) await this.ask('', (text, raw) => parseFrame(this.columns, text, raw));
    return groups ?? [];
  }

  table(command: string, isWhole: (rows: string[]) => boolean): Promise<string[]> {
    const row = this.own((text) => text, 'rows');
    return this.io.collect(this.letter + command, row, this.deadline, isWhole);
  }

  /** Passes on this device's lines without their letter. A table's last rows may come late, and answer nothing else. */
  private own<T>(parse: (text: string, raw: string) => T | undefined, wanted?: 'rows'): Parser<T> {
    return (line) => {
      if (/^@? +[+-]?\d/.test(line))
        throw new Fault('refused', `it is streaming; give it a letter again with @@=${this.letter}`);
      const text = line.trim();
      if (text === '') return SKIP;
      if (text === '?') return parse(text, line);
      if (!text.startsWith(`${this.letter} `)) return undefined;
      const body = text.slice(1).trim();
      return !wanted && TABLE_ROW.test(body) ? SKIP : parse(body, line);
    };
  }
}

async function readStandard(talk: Conversation, label: string): Promise<string | undefined> {
  const kind = /^[SN]/i.exec(label)?.[0].toUpperCase();
  if (!kind) return undefined;
  const [temperature, code = ''] = await talk.match(`DCFRT ${kind}`, `${NUMBER} +(\\d+) +\\S+`);
  const [pressure, , unit] = await talk.match(`DCFRP ${kind}`, `${NUMBER} +(\\d+) +([A-Za-z]+)`);
  const scale = TEMPERATURE_UNITS[Number(code)];
  return scale && unit ? `${Number(temperature)} ${scale}, ${Number(pressure)} ${unit}` : undefined;
}

/** What only firmware from 10v05 on can tell. */
async function readSettings(talk: Conversation, label: string, isController: boolean): Promise<Partial<FlowIdentity>> {
  const standard = await readStandard(talk, label);
  const [autoTare, delay] = isController ? await talk.match('ZCA', `([01])(?: +${NUMBER})?`) : [];
  const [, band] = await talk.match('DCZ', `(\\d) +${NUMBER}`);
  return {
    standard,
    auto_tare: autoTare === undefined ? undefined : autoTare === '1',
    auto_tare_delay_s: Number(delay) > 0 ? Number(delay) : undefined,
    zero_band: Number(band) > 0 ? Number(band) / 100 : undefined,
  };
}

async function identify(talk: Conversation): Promise<{ identity: FlowIdentity; first: Frame }> {
  // The software is the last of these facts.
  const rows = await talk.table('??M*', (some) => some.some((row) => /^M\d+ *Software/i.test(row)));
  const facts = rows.map((row) => row.replace(/^M\d+ */, ''));
  const fact = (label: RegExp): string | undefined =>
    facts
      .find((row) => label.test(row))
      ?.replace(label, '')
      .trim();
  const firmware = fact(/^Software( Revision)?/i);
  if (!firmware) throw new Fault('garbled', 'its reply to ??M* names no software');
  const model = fact(/^(Model( Number)?|Mdl)/i);
  if (/^BC?-/.test(model ?? '')) throw new Fault('refused', `${model} is a BASIS, whose commands mean other things`);

  const sample = await talk.ask('', (text) => text);
  const columns = (talk.columns = parseColumns(await talk.table('??D*', (some) => isWholeTable(some, sample))));
  const flow = columns.find(({ role }) => role === 'flow');
  const setPoint = columns.find(({ role }) => role === 'set point');
  if (!flow?.unit) throw new Fault('refused', 'its data frame has no mass flow');
  if (setPoint && setPoint.unit !== flow.unit)
    throw new Fault('refused', `its set point is in ${setPoint.unit}, and its mass flow in ${flow.unit}`);
  const first = await talk.ask('', (text, raw) => parseFrame(columns, text, raw));
  const version = versionOf(firmware);
  const [most, , label] = version >= SINCE.fullScale ? await talk.match('FPF 5', `${NUMBER} +(\\d+) +(\\S+)`) : [];
  const identity = {
    model,
    serial_number: fact(/^Serial( Number| No\.?)?/i),
    firmware,
    gas: first.gas,
    unit: unitOf(flow.unit),
    full_scale: label === flow.unit && Number(most) > 0 ? Number(most) : flow.most,
    resolution: 10 ** -decimalsOf(first.digits),
    is_controller: setPoint !== undefined,
    ...(version >= SINCE.settings && (await readSettings(talk, flow.unit, setPoint !== undefined))),
  };
  return { identity, first };
}

async function connect(io: Exchange, address: string, deadline: number): Promise<FlowSession> {
  const talk = new Conversation(io, address.toUpperCase(), deadline);
  const { identity, first } = await identify(talk);
  const { resolution = 0, full_scale: fullScale } = identity;
  const version = versionOf(identity.firmware);
  const frameOf = (text: string, raw: string): Frame | undefined => {
    const frame = parseFrame(talk.columns, text, raw);
    return frame && hasSameShape(frame.digits, first.digits) ? frame : undefined;
  };
  const read = (): Promise<Frame> => talk.ask('', frameOf);

  /** Gives the set point that the reply shows: the requested one, where it has two. */
  const write = (value: number): Promise<number> => {
    const shown = (text: string, raw: string): number | undefined => {
      const requested = new RegExp(`^${NUMBER} +${NUMBER} +\\d+ +\\S+$`).exec(text)?.[2];
      return frameOf(text, raw)?.setPoint ?? (requested === undefined ? undefined : Number(requested));
    };
    const digits = value.toFixed(decimalsOf(first.digits) + 1);
    if (version >= SINCE.loopCommands) return talk.ask(`LS ${digits}`, shown);
    if (version > 0) return talk.ask(`S ${digits}`, shown);
    return talk.ask(String(Math.round((value / (fullScale ?? Infinity)) * FULL_COUNT)), shown);
  };

  const modeOf = ({ isHeld }: Frame): number => (isHeld ? VALVE.held : VALVE.free);
  const valve: ValveOverride = {
    closed: VALVE.held,
    read: async () => modeOf(await read()),
    async write(mode) {
      const isHold = mode === VALVE.held;
      const reply = await talk.ask(isHold ? 'HC' : 'C', frameOf);
      // The frame of the reply may have been made before the command took effect.
      if (modeOf(reply) !== mode && modeOf(await read()) !== mode)
        throw new Fault('refused', `it does not ${isHold ? 'hold' : 'release'} its valve`);
    },
  };

  return {
    identity,
    read,
    // Older firmware has only H, which would hold the valve open.
    valve: identity.is_controller && version >= SINCE.holdClosed ? valve : undefined,
    async hindrance(valveMode) {
      const [loop = ''] =
        version >= SINCE.loopCommands
          ? await talk.match('LV', '(\\d+)')
          : version > 0
            ? await talk.match('R122', '.*= *(\\d+)')
            : [];
      const controlled = OTHER_LOOPS[Number(loop)];
      if (controlled) return `it controls its ${controlled}, and not its mass flow (${MASS_FLOW_LOOP})`;
      const [source] = version >= SINCE.settings ? await talk.match('LSS', '([A-Z])') : [];
      if (source === 'A')
        return 'its set point comes from the analogue input, so it ignores the serial line; change the source on its panel';
      const { trouble, otherTrouble } = await read();
      return valveMode === VALVE.free ? otherTrouble : trouble;
    },
    async setFlow(value) {
      const isTaken = (shown: number): boolean => Math.abs(shown - value) <= resolution + (fullScale ?? 0) / FULL_COUNT;
      const atFirst = await write(value);
      const wander = Math.max(2 * resolution, RAMP.wander * (fullScale ?? 0));
      const isRamping = (shown: number): boolean => Math.abs(shown - value) < Math.abs(atFirst - value) - wander;
      let shown = atFirst;
      for (let look = 0; !isTaken(shown) && !isRamping(shown) && look < RAMP.looks; look++) {
        await sleep(RAMP.ms);
        shown = (await read()).setPoint ?? NaN;
      }
      if (isTaken(shown)) return shown;
      if (isRamping(shown)) return value;
      throw new Fault(
        'refused',
        `it ignores its set point: ${value} was sent, and it shows ${shown}. Its source may be the analogue input`,
      );
    },
    async setAutoTare(on, delay) {
      // Turning it off also zeroes the delay.
      const command = on && delay ? `ZCA 1 ${delay}` : `ZCA ${Number(on)}`;
      const [state] = await talk.match(command, `([01])(?: +${NUMBER})?`);
      if (state !== String(Number(on)))
        throw new Fault('refused', `it does not turn its auto-tare ${on ? 'on' : 'off'}`);
    },
  };
}

export const alicat: FlowDriver = {
  // eslint-disable-next-line no-control-regex -- GP firmware pads with backspaces, and a hub ends lines with NUL
  line: { baud: 19_200, framing: '8N1', ending: '\r', padding: /[\x00\x08]/g },
  address: { usual: 'A', pattern: /^[A-Z]$/i, expected: 'a letter' },
  connect,
};
