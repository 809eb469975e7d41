import type { Device, Say } from './device.js';

export interface GaugeModel {
  readonly serial: string;
  readonly address: number;
  /** What it indicates now, in Pa, before rounding. */
  pascals(): number;
  /** Settings that differ from the factory's, such as `{ UN: '2', PI: '50' }`. `undefined` is one that it does not know. */
  readonly settings?: Readonly<Record<string, string | undefined>>;
  /** How long a measurement takes when it does not tell, in ms. */
  readonly measurementMs?: number;
}

const PSI = 6894.757293;
const EARLY_MS = 100;
const LABELS = ['user', 'psia', 'hPa', 'bar', 'kPa', 'MPa', 'inHg', 'mmHg', 'mH2O'];
const PER_PSI = [NaN, 1, 68.94757, 0.06894757, 6.894757, 0.00689476, 2.036021, 51.71493, 0.7030696];
const FACTORY = {
  VR: 'R5.20',
  MN: '6000-45A  ',
  UN: '4',
  UF: '1.000000',
  UM: 'user',
  PI: '666',
  TI: '666',
  OI: '1',
  PO: '0',
  ZS: '0',
  PA: '.0000000',
  PM: '1.000000',
  TU: '0',
  TH: '0',
  MD: '0',
  US: '0',
  SU: '0',
  DL: '0',
  TS: '0',
  ZI: '0',
};

/** A Digiquartz gauge with a full scale of 45 psi. */
export function digiquartz(model: GaugeModel, say: Say): Device {
  const settings: Record<string, string | undefined> = { ...FACTORY, SN: model.serial, ...model.settings };
  const header = `*00${String(model.address).padStart(2, '0')}`;
  const on = (name: string): boolean => settings[name] === '1';
  const perPsi = (): number => (settings.UN === '0' ? Number(settings.UF) : PER_PSI[Number(settings.UN)]!);
  // FILTER stands for whatever slows a gauge without showing in its integration times, in ms.
  const duration = (): number =>
    model.measurementMs ??
    Number(settings.FILTER ?? 0) + (on('OI') ? Number(settings.PI) + Number(settings.TI) : Number(settings.PI));
  let timers: NodeJS.Timeout[] = [];
  let held: string | undefined;
  /** Set while P5 measures. What a real gauge does with an early DB is not known; this one gives its previous value. */
  let holding: { wanted: boolean; until: number } | undefined;
  let heldBefore: string | undefined;

  function format(pascals: number): string {
    const decimals = Math.max(2, 7 - Math.ceil(Math.log10(45 * perPsi())));
    const adjusted = Number(settings.PM ?? 1) * ((pascals / PSI) * perPsi() + Number(settings.PA ?? 0));
    const digits = adjusted.toFixed(decimals);
    const gap = on('SU') ? '_' : '';
    const label = settings.UN === '0' ? settings.UM : LABELS[Number(settings.UN)];
    return [
      gap,
      on('TS') ? 'V,01/02/26 10:20:30.400,' : '',
      on('DL') ? `+${digits.padStart(10, '0')}` : digits.replace(/^0\./, '.'),
      on('ZI') && settings.ZS !== '0' ? 'T' : '',
      on('US') ? gap + label : '',
    ].join('');
  }

  /** The value is the pressure at the middle of the measurement. */
  function measure(then: (text: string) => void, start = performance.now()): void {
    let pascals = model.pascals();
    const after = (part: number, work: () => void): NodeJS.Timeout =>
      setTimeout(work, start + part * duration() - performance.now());
    if (duration() === 0) return then(format(pascals));
    timers = [after(0.5, () => (pascals = model.pascals())), after(1, () => then(format(pascals)))];
  }

  const send = (text: string): void => say(`${header}${text}\r\n`, 'measurement');
  function stop(): void {
    timers.splice(0).forEach(clearTimeout);
    held = holding = undefined;
  }
  function hold(): void {
    holding = { wanted: false, until: performance.now() + duration() };
    measure((text) => {
      if (holding?.wanted) send(text);
      else held = text;
      heldBefore = text;
      holding = undefined;
    });
  }
  /** `TH` fixes the rate, whatever the integration time. */
  function stream(start = performance.now()): void {
    const period = Math.max(duration(), 1000 / (Number.parseFloat(settings.TH ?? '') || Infinity));
    measure((text) => {
      send(text);
      stream(Math.max(start + period, performance.now() - duration()));
    }, start);
  }
  const powerUp = (): void => {
    if (settings.MD === '2' || settings.MD === '3') stream();
  };

  powerUp();
  return {
    stop,
    set: (name, value) => void (settings[name] = value),
    powerCycle(unit) {
      stop();
      const code = LABELS.findIndex((label) => label.toLowerCase().startsWith(unit?.toLowerCase() ?? '?'));
      if (code > 0) settings.UN = String(code);
      powerUp();
    },
    hear(line) {
      const [, to, name] = /^\*(\d\d)00([A-Z][A-Z\d])$/.exec(line) ?? [];
      if (!name || (Number(to) !== model.address && to !== '99')) return;
      const value = name === 'PF' && !('PF' in settings) ? (45 * perPsi()).toPrecision(7) : settings[name];
      if (value === undefined && !['P3', 'P4', 'P5', 'DB', 'Q3'].includes(name)) return;
      if (name === 'DB' && holding) {
        // A busy computer may run the timer after this command, or hand over P5 late. Neither is the host's haste.
        const early = holding.until - performance.now() > EARLY_MS;
        if (early && heldBefore) send(heldBefore);
        else holding.wanted = true;
        return;
      }
      const before = held;
      // Any valid command ends a stream, and a measurement that is asked for again starts over.
      stop();
      if (name === 'P3') measure(send);
      else if (name === 'P4') stream();
      else if (name === 'P5') hold();
      else if (name === 'DB' && before) send(before);
      else if (name === 'Q3')
        timers = [setTimeout(() => say(`${header}${on('TU') ? '77.5400' : '25.3000'}\r\n`), duration() / 2)];
      else if (value !== undefined) say(`${header}${name}=${value}\r\n`);
    },
  };
}
