// Fits the element to measurements against a reference flow, with the config block and the warnings that go with it.
import { InputError } from '../common/errors.js';
import { percent, plusMinus, significant } from '../common/format.js';
import { ifKnown } from '../common/known.js';
import type { Edit } from '../config/edit/proposal.js';
import type { Config } from '../config/load.js';
import { gasAsRecorded } from '../config/model/revise.js';
import { buildSetup } from '../config/model/setup.js';
import { type Calibration, EXTRA_PARAMETERS, type ExtraParameter } from '../physics/fitting/calibration.js';
import { DEFAULT_MODEL } from '../physics/flow/element.js';
import { VISCOSITY_SCALES } from '../physics/gas/gases.js';
import { configBlock, inMicrometres, volumeKeys, wallKeys } from './config-blocks.js';
import { fitWithVolume } from './fit-with-volume.js';
import { mixUpHint } from './mix-ups.js';
import type { Measurement, Say } from './sources/measurement.js';
import {
  type Loaded,
  loadMeasurements,
  type MeasurementSource,
  namesOf,
  rangeWarnings,
  type Referenced,
  withReference,
} from './sources/measurements.js';

export interface FitOptions {
  /** What to fit beside the radius, as in "k_slip,coil_radius". */
  readonly fit?: string;
  readonly uReference?: number;
  readonly viscosityScale?: string;
}

export interface FittedElement extends Calibration<Referenced> {
  readonly config: Config;
  readonly measurements: readonly Measurement[];
  readonly uReference: number;
  readonly summary: [string, string][];
  readonly loaded: Loaded;
  readonly block: string;
  /** The same as changes to the config file. */
  readonly edits: readonly Edit[];
}

type Keys = Readonly<Record<string, unknown>> | undefined;

const NEEDED: Record<ExtraParameter, string> = {
  k_slip: 'It needs points over a wide range of mean pressure, down to a low one.',
  coil_radius: 'It needs a coil_radius to start from, and points at Dean numbers well above 20.',
  straight_length: 'It needs points at Dean numbers well above 20, and a coil radius that is known.',
};

export function oneOf<T extends string>(flag: string, words: readonly T[], typed: string): T {
  const plain = (word: string): string => word.trim().toLowerCase().replaceAll('-', '_');
  const word = words.find((known) => plain(known) === plain(typed));
  if (!word) throw new InputError(`${flag}: "${typed}" is not one of ${words.join(', ')}`);
  return word;
}

/** The config as it stands before a calibration, which may be on another scale than the last one. */
function uncalibrated(config: Config, typedScale: string | undefined): Config {
  const scale = typedScale ? oneOf('--viscosity-scale', VISCOSITY_SCALES, typedScale) : config.model.scale;
  const keys = { ...config.keys, viscosity_scale: scale, model: config.model.element.model };
  const element = { ...config.element, keys: { ...config.element.keys, calibration: undefined } };
  return { ...config, keys, ...buildSetup(keys, element, config.model.sensors, config.complain) };
}

/** A block of the config that has a value for each gas, with one for this gas. */
function withGas(
  config: Config,
  block: Record<string, number> | undefined,
  gas: string,
  value: number | undefined,
): object | undefined {
  const all = Object.fromEntries(
    Object.entries(block ?? {}).map(([name, each]) => [config.gases.get(name).name, each]),
  );
  if (value !== undefined) all[gas] = value;
  return Object.keys(all).length ? all : undefined;
}

/** The keys as a config would have them. */
function keysOf(config: Config, { gas, element, estimates }: Calibration): Record<'element' | 'uncertainty', Keys> {
  const { model } = config;
  const { isFurther, keys } = config.element;
  const { radius, k_slip: slip, coil_radius: coil, straight_length: straight } = estimates;
  const uCoil = coil?.u ?? (isFurther ? keys.uncertainty?.coil_radius : undefined);
  const uStraight = straight?.u ?? (isFurther ? keys.uncertainty?.straight_length : undefined);
  const uncertainty = ifKnown(uCoil ?? uStraight, () => ({
    coil_radius: ifKnown(uCoil, (metres) => `${significant(metres * 1e3, 2)} mm`),
    straight_length: ifKnown(uStraight, (metres) => `${significant(metres, 2)} m`),
  }));
  const fitted = {
    serial_number: keys.serial_number,
    former_names: keys.former_names,
    radius: inMicrometres(radius.value),
    length: `${element.length} m`,
    coil_radius: ifKnown(element.coilRadius, (metres) => `${significant(metres * 1e3, 7)} mm`),
    straight_length: element.straightLength ? `${significant(element.straightLength, 7)} m` : undefined,
    count: element.count === 1 ? undefined : element.count,
    k_slip: withGas(config, keys.k_slip, gas.name, slip && Number(slip.value.toFixed(5))),
    u_k_slip: withGas(config, keys.u_k_slip, gas.name, slip && Number(slip.u.toPrecision(2))),
    wall: keys.wall && wallKeys(keys.wall),
    calibration: {
      gas: gas.name,
      viscosity: `${significant(gas.viscosity * 1e6, 9)} uPa s`,
      viscosity_scale: model.scale,
      model: element.model ?? DEFAULT_MODEL,
      u_radius: inMicrometres(radius.u, 3),
    },
  };
  return { element: fitted, uncertainty };
}

function blockOf(config: Config, result: Calibration): string {
  const { model } = config;
  const { name, isFurther, keys } = config.element;
  const { element: fitted, uncertainty } = keysOf(config, result);
  if (!isFurther) {
    const first = { name: config.keys.element.name, ...fitted };
    return configBlock('Replace these keys in the config.', {
      viscosity_scale: model.scale,
      element: first,
      uncertainty,
    });
  }
  const whole = {
    ...fitted,
    uncertainty,
    plumbing: ifKnown(keys.plumbing, volumeKeys),
    traceability: keys.traceability,
  };
  return configBlock(`Replace viscosity_scale and the block of ${name} in the config, and keep the other elements.`, {
    viscosity_scale: model.scale,
    elements: { [name]: whole },
  });
}

/** Only what was fitted is written. What would override it, or count twice beside it, is removed. */
function editsOf(configured: Config, config: Config, result: Calibration): Edit[] {
  const { name, isFurther, keys } = configured.element;
  const { element = {}, uncertainty = {} } = keysOf(config, result);
  const own = isFurther ? ['elements', name] : ['element'];
  const ofUncertainty = isFurther ? [...own, 'uncertainty'] : ['uncertainty'];
  const at = (path: readonly string[], value?: unknown): Edit => ({ path, value: value as Edit['value'] });
  const { k_slip: slip, coil_radius: coil, straight_length: straight } = result.estimates;
  const gas = result.gas.name;
  const ofSlip = (key: 'k_slip' | 'u_k_slip'): Edit => {
    const written = Object.keys(keys[key] ?? {}).find((one) => config.gases.get(one).name === gas);
    return at([...own, key, written ?? gas], (element[key] as Keys)?.[gas]);
  };
  const ofShape = (key: string): Edit[] => [
    at([...own, key], element[key]),
    at([...ofUncertainty, key], uncertainty[key]),
  ];
  return [
    at(['viscosity_scale'], config.model.scale),
    at([...own, 'radius'], element.radius),
    ...(slip ? [ofSlip('k_slip'), ofSlip('u_k_slip')] : []),
    ...(coil ? ofShape('coil_radius') : []),
    ...(straight ? ofShape('straight_length') : []),
    ...Object.entries(element.calibration ?? {}).map(([key, value]) => at([...own, 'calibration', key], value)),
    at([...own, 'delta']),
    at([...ofUncertainty, 'geometry']),
  ];
}

/** The flow may be this far from what a radius gave before, if that was only nominal, without a word. */
const USUAL_CHANGE = 0.02;

function changeWarning({ model }: Config, { element, estimates }: Calibration): string | false {
  const { radius, delta = 1, calibration } = model.element;
  const ratio = (element.radius / radius) ** 4 * delta;
  const usual = calibration ? (4 * 4 * Math.hypot(calibration.uRadius, estimates.radius.u)) / radius : USUAL_CHANGE;
  const mixUp = mixUpHint(ratio, 0.0015);
  return (
    (Math.abs(ratio - 1) > usual || mixUp !== undefined) &&
    `The radius differs from the config's by ${percent(element.radius / radius - 1, 2)}, which is ${percent(ratio - 1, 2)} in flow. ` +
      `Check the gas, ${model.element.name ? 'the element, ' : ''}the units and their standard conditions, length and count.${mixUp ? ` ${mixUp}` : ''}`
  );
}

function warningsOf(config: Config, result: Calibration, measurements: readonly Measurement[]): string[] {
  const { residuals, birgeRatio = 1 } = result;
  const outliers = residuals.filter(({ outlier }) => outlier).map(({ point }) => point);
  return [
    ...result.undetermined.map(
      (name) => `The data cannot determine ${name}, so it keeps the config's value. ${NEEDED[name]}`,
    ),
    outliers.length > 0 && `Suspected outliers, which are still in the fit (see --exclude): ${namesOf(outliers)}.`,
    birgeRatio > 2 &&
      `The points scatter ${birgeRatio.toFixed(1)} times as much as expected; the uncertainty is widened to match.`,
    birgeRatio < 0.3 &&
      residuals.length > 4 &&
      measurements.some(({ uReference }) => uReference) &&
      'The points scatter far less than their stated uncertainties. If those are systematic, give them with --u-reference, so that they are not averaged down.',
    changeWarning(config, result),
    config.element.keys.delta !== undefined && "The fitted radius contains the bore's delta, so the block has none.",
    !config.element.isFurther &&
      config.keys.uncertainty.geometry !== undefined &&
      'Remove uncertainty.geometry from the config, or it overrides u_radius.',
    result.gas.mixture !== undefined &&
      `The radius rests on a mixture's viscosity, so every other gas will be uncertain by its ${percent(result.gas.uViscosity, 2)} too.`,
    ...rangeWarnings(residuals),
  ].filter((warning) => warning !== false);
}

export async function fitElement(
  configured: Config,
  source: MeasurementSource,
  options: FitOptions,
  say: Say,
): Promise<FittedElement> {
  const fit = options.fit?.split(',').map((name) => oneOf('--fit', EXTRA_PARAMETERS, name)) ?? [];
  const loaded = await loadMeasurements(configured, source, 'fit', say);
  const config = uncalibrated(loaded.config, options.viscosityScale);
  const all = withReference(loaded.measurements, config, say).map((point) => ({
    ...point,
    gas: gasAsRecorded(config, point.gas),
  }));
  const gases = [...new Set(all.map((one) => one.gas.name))];
  const name = source.gas ? config.gases.get(source.gas).name : gases.length === 1 ? gases[0] : config.model.gas.name;
  const measurements = all.filter((one) => one.gas.name === name);
  const gas = measurements[0]?.gas;
  if (!gas) throw new InputError(`no point is of ${name}; choose one of ${gases.join(', ')} with --gas`);
  if (gases.length > 1) say(`A radius is fitted with one gas, so only the points of ${name} are used.`);

  const { element, uncertainty: inputs, scale } = config.model;
  const uReference = options.uReference ?? config.model.uReference;
  const result = fitWithVolume({ gas, element, points: measurements, fit, inputs, uReference });
  const { radius, k_slip: slip, coil_radius: coil, straight_length: straight } = result.estimates;
  warningsOf(loaded.config, result, measurements).forEach((warning) => say(warning));
  const summary: [string, string | undefined][] = [
    ['element', element.name],
    ['model', element.model],
    ['radius', `${plusMinus(radius.value * 1e6, radius.u * 1e6, 'µm')} (k = 1), for a length of ${element.length} m`],
    ['K_slip', slip && plusMinus(slip.value, slip.u)],
    ['coil radius', coil && plusMinus(coil.value * 1e3, coil.u * 1e3, 'mm')],
    ['straight length', straight && plusMinus(straight.value, straight.u, 'm')],
    ['gas', `${gas.name}, with ${significant(gas.viscosity * 1e6)} µPa s (scale ${scale}) taken as exact`],
    ['reference', `systematic uncertainty ${percent(uReference, 3)}`],
    [
      'points',
      `${measurements.length}${result.birgeRatio === undefined ? '' : `, Birge ratio ${result.birgeRatio.toFixed(2)}`}`,
    ],
  ];
  return {
    ...result,
    config,
    measurements,
    uReference,
    summary: summary.filter((row): row is [string, string] => row[1] !== undefined),
    loaded,
    block: blockOf(config, result),
    edits: editsOf(loaded.config, config, result),
  };
}
