// The Paroscientific Digiquartz protocol. Only queries and measurement commands: nothing here writes a setting.
import type { Digits } from '../digit-guard.js';
import { Fault } from '../line/fault.js';
import { type Exchange, type Parser, SKIP } from '../line/line.js';
import { type Identity, inKelvin } from '../sensor.js';

export const DIGIQUARTZ_LINE = { baud: 9600, framing: '8N1', ending: '\r\n' } as const;
export const BROADCAST = 99;

const PSI = 6894.757293168;
/** By `UN` code. Code 0 is the user's unit. */
const UNITS: readonly { readonly labels: readonly string[]; readonly pascals: number }[] = [
  { labels: ['user'], pascals: NaN },
  { labels: ['psia', 'psi'], pascals: PSI },
  { labels: ['hPa', 'mbar'], pascals: 100 },
  { labels: ['bar'], pascals: 1e5 },
  { labels: ['kPa'], pascals: 1e3 },
  { labels: ['MPa'], pascals: 1e6 },
  // The gauge's own factors, so that its conversion is undone exactly.
  { labels: ['inHg'], pascals: PSI / 2.036021 },
  { labels: ['mmHg', 'Torr'], pascals: PSI / 51.71493 },
  { labels: ['mH2O'], pascals: PSI / 0.7030696 },
];

const CRITICAL_SETTINGS = ['SN', 'UN', 'UF', 'ZS', 'PA', 'PM'];
const TIMING_SETTINGS = ['PI', 'TI', 'PR', 'TR', 'OI'];
const QUERY_DEADLINE_MS = 1000;
const MS_PER_RESOLUTION_COUNT = 2.8;

/** Replies by the name of their setting. */
type Settings = Readonly<Record<string, string>>;

export interface GaugeSetup {
  readonly identity: Identity;
  readonly pascalsPerUnit: number;
  /** The labels that may follow a value. */
  readonly labels: readonly string[];
  readonly fahrenheit: boolean;
  /** The time between values that `TH` fixes, in ms. */
  readonly fixedPeriodMs?: number;
  /** The settings that decide what a value means, as first read. */
  readonly critical: Settings;
  /** Those that decide how long a measurement takes. */
  readonly timing: Settings;
}

const two = (address: number): string => String(address).padStart(2, '0');

export function command(address: number, text: string): string {
  return `*${two(address)}00${text}`;
}

/** What follows the header of a frame from this gauge. Anything before the last `*` is the rest of an older frame. */
function payload(line: string, address: number): string | typeof SKIP | undefined {
  const match = /\*(\d\d)(\d\d)([^*]*)$/.exec(line);
  if (!match) return undefined;
  if (match[1] === '00') return Number(match[2]) === address ? match[3] : SKIP;
  return match[2] === '00' && /^[A-Z]/.test(match[3]!) ? SKIP : undefined;
}

/** Year first or last, as `GD` orders it. */
const CLOCK_STAMP = String.raw`[VP],\d{2,4}/\d\d/\d{2,4} +\d\d?:\d\d:\d\d(?:\.\d+)?(?: ?[AP]M)?`;
/** A gauge without a clock gives a count of microseconds after the value. */
const TRAILING_STAMP = String.raw`${CLOCK_STAMP}|(?:[VP],)?\d+`;
const VALUE = new RegExp(
  String.raw`^_?(?:${CLOCK_STAMP},|[VP],\d+,)?[_ ]*([+-]? *(?:\d*\.\d+|\d+\.?))(.*?)(?:,(?:${TRAILING_STAMP}))? *$`,
);
/** No Digiquartz reads more. */
const LARGEST_FULL_SCALE_PA = 300e6;

/** The number in a measurement, and whatever is glued to its end. */
function measurement(line: string, address: number): { text: string; suffix: string } | typeof SKIP | undefined {
  const body = payload(line, address);
  if (typeof body !== 'string') return body;
  if (/^[A-Z][A-Z\d]=/.test(body)) return SKIP;
  const match = VALUE.exec(body);
  return match ? { text: match[1]!.replaceAll(' ', ''), suffix: match[2]!.replace(/[_ ]/g, '') } : undefined;
}

/** Reads the reply to P3, P4 or DB, with any of the decorations US, SU, DL, TS and ZI, as pascals. */
export function pressureParser(
  address: number,
  setup: Pick<GaugeSetup, 'pascalsPerUnit' | 'labels'> & Partial<Pick<GaugeSetup, 'identity'>>,
): Parser<Digits> {
  const allowed = ['', ...setup.labels.map((label) => label.replace(/[_ ]/g, '').toLowerCase())];
  const fullScale = setup.identity?.full_scale_pa ?? LARGEST_FULL_SCALE_PA;
  return (line) => {
    const found = measurement(line, address);
    if (typeof found !== 'object') return found;
    const suffix = found.suffix.toLowerCase();
    const value = Number(found.text) * setup.pascalsPerUnit;
    const hasLostItsPoint = !found.text.includes('.') && Math.abs(value) > 2 * fullScale;
    if (hasLostItsPoint) return undefined;
    if (allowed.includes(suffix)) return { text: found.text, value };
    if (found.suffix.startsWith('T') && allowed.includes(suffix.slice(1))) throw hardwareTare();
    if (suffix === 'psig' || suffix === 'psid') throw notAbsolute();
    return undefined;
  };
}

/** Reads the reply to Q3 as kelvin. */
export function crystalParser(address: number, fahrenheit: boolean): Parser<number> {
  return (line) => {
    const found = measurement(line, address);
    if (typeof found !== 'object') return found;
    if (!/^(?:\xb0|deg)?[CF]?$/i.test(found.suffix) || Math.abs(Number(found.text)) > 300) return undefined;
    return inKelvin(Number(found.text), fahrenheit ? 'F' : 'C');
  };
}

/** Reads `XX=value`. Such a reply names itself, so streamed pressures and late replies can be passed over. */
export function settingParser(address: number, name: string): Parser<string> {
  return (line) => {
    if (/[^ -~]/.test(line.slice(line.lastIndexOf('*') + 1))) return undefined;
    const body = payload(line, address);
    const match = typeof body === 'string' && /^_?([A-Z][A-Z\d]) *=(.*)$/.exec(body);
    return match && match[1] === name ? match[2]!.trim() : SKIP;
  };
}

const hardwareTare = (): Fault =>
  new Fault('refused', 'the gauge is tared in hardware (ZS), so it does not report absolute pressure');
const notAbsolute = (): Fault => new Fault('refused', 'the gauge does not measure absolute pressure (PO is not 0)');

/** The gauge's serial number. This also stops a stream. Asked twice, since a sleeping gauge misses its first command. */
export async function readSerial(io: Exchange, address: number, deadline = QUERY_DEADLINE_MS): Promise<string> {
  const query = command(address, 'SN');
  const parse = settingParser(address, 'SN');
  return (await io.askOptional(query, parse, 200)) ?? (await io.ask(query, parse, deadline));
}

/** Reads the settings of a gauge whose serial number has just come, after `replyMs`. */
export async function readSetup(io: Exchange, address: number, serial: string, replyMs: number): Promise<GaugeSetup> {
  const answers: Record<string, string> = { SN: serial };
  const text = async (name: string, need?: 'required' | 'twice'): Promise<string | undefined> => {
    const query = [command(address, name), settingParser(address, name)] as const;
    const brief = async (): Promise<string | undefined> => {
      let answer = await io.askOptional(...query, Math.min(150 + 2 * replyMs, 1000));
      if (answer !== undefined) return answer;
      // It answers in order, so it lacks the setting only if it answers the next query first.
      const orLate: Parser<string> = (line) => {
        const late = query[1](line);
        if (typeof late === 'string') answer = late;
        return settingParser(address, 'SN')(line);
      };
      await io.ask(command(address, 'SN'), orLate, QUERY_DEADLINE_MS);
      return answer;
    };
    const answer =
      need === 'required' ? await io.ask(...query, QUERY_DEADLINE_MS) : ((await brief()) ?? (need && (await brief())));
    if (answer !== undefined) answers[name] = answer;
    return answer;
  };
  const number = async (name: string, need?: 'required' | 'twice'): Promise<number | undefined> => {
    const answer = await text(name, need);
    if (answer === undefined) return undefined;
    if (!/^[+-]?(\d+\.?\d*|\.\d+)(E[+-]?\d+)?$/i.test(answer)) throw new Fault('garbled', `${name} is "${answer}"`);
    return Number(answer);
  };

  const code = (await number('UN', 'required'))!;
  const unit = UNITS[code];
  const pascalsPerUnit = code === 0 ? PSI / (await number('UF', 'required'))! : unit?.pascals;
  if (!unit || !pascalsPerUnit || !(pascalsPerUnit > 0 && pascalsPerUnit < Infinity)) {
    throw new Fault('refused', `the gauge's unit is unknown (UN=${code})`);
  }
  const labels = code === 0 ? [(await text('UM')) || 'user'] : unit.labels;
  if (await number('PO', 'twice')) throw notAbsolute();
  if (await number('ZS', 'twice')) throw hardwareTare();

  // Older firmware has no PI and TI, only the counts PR and TR.
  let pressureMs = await number('PI');
  let temperatureMs = pressureMs === undefined ? undefined : await number('TI');
  if (pressureMs === undefined) {
    const count = await number('PR');
    if (count !== undefined) {
      pressureMs = count * MS_PER_RESOLUTION_COUNT;
      temperatureMs = (((await number('TR')) ?? 4 * count) / 4) * MS_PER_RESOLUTION_COUNT;
    }
  }
  const together = (await number('OI')) === 0;
  let measurementMs = pressureMs;
  if (pressureMs) {
    temperatureMs ??= pressureMs;
    measurementMs = together ? Math.max(pressureMs, temperatureMs) : pressureMs + temperatureMs;
  }
  const fullScale = await number('PF');
  // As in "1,P4;>OK". 0 leaves the rate to the integration time.
  const fixedRateHz = Number.parseFloat((await text('TH')) ?? '');
  const answersTo = (names: readonly string[]): Settings =>
    Object.fromEntries(Object.entries(answers).filter(([name]) => names.includes(name)));
  return {
    identity: {
      serial_number: serial,
      model: await text('MN'),
      firmware: await text('VR'),
      unit: labels[0],
      full_scale_pa: fullScale ? fullScale * pascalsPerUnit : undefined,
      integration_ms: pressureMs,
      measurement_ms: measurementMs,
      adder: await number('PA', 'twice'),
      multiplier: await number('PM', 'twice'),
    },
    pascalsPerUnit,
    labels,
    fahrenheit: (await number('TU')) === 1,
    fixedPeriodMs: fixedRateHz > 0 ? 1000 / fixedRateHz : undefined,
    critical: answersTo(CRITICAL_SETTINGS),
    timing: answersTo(TIMING_SETTINGS),
  };
}

/** Fails unless these settings are as before. */
export async function confirmSettings(io: Exchange, address: number, settings: Settings): Promise<void> {
  for (const [name, before] of Object.entries(settings)) {
    const now = await io.ask(command(address, name), settingParser(address, name), QUERY_DEADLINE_MS);
    if (now !== before) throw new Fault('identity', `the gauge's ${name} changed from ${before} to ${now}`);
  }
}

/** What a gauge does to its own value: PM × (pressure + PA). */
export interface Adjustment {
  /** Pa */
  readonly adder: number;
  readonly multiplier: number;
}

/** Says so if the gauge holds another adjustment than the expected one. */
export function describeAdjustment({ identity, pascalsPerUnit }: GaugeSetup, expected: Adjustment): string | undefined {
  const adder = identity.adder === undefined ? expected.adder : identity.adder * pascalsPerUnit;
  const multiplier = identity.multiplier ?? expected.multiplier;
  if (Math.abs(adder - expected.adder) < 0.01 && Math.abs(multiplier - expected.multiplier) < 1e-8) return undefined;
  const pascals = (value: number): string => `${Number(value.toFixed(3))} Pa`;
  return (
    `the gauge adjusts its own value, with PA = ${pascals(adder)} and PM = ${multiplier}, where the config expects ` +
    `${pascals(expected.adder)} and ${expected.multiplier}. If they belong to its calibration, state them as adder and ` +
    `multiplier; if not, clear them on the gauge`
  );
}
