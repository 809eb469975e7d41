// What a certificate says of the bench: the conditions, the departures from the plan, and the standard.
import { SENSOR_NAMES, type SensorName } from '../../../drivers/instruments.js';
import { duration, plusMinus } from '../../common/format.js';
import type { Config } from '../../config/load.js';
import { presentName } from '../../config/model/choose-element.js';
import { ZERO_CELSIUS } from '../../physics/constants.js';
import { mean } from '../../physics/fitting/statistics.js';
import type { AmendedPoint } from '../../record/amendments.js';
import type { Certificate, Equipment, Run, Scale } from '../../record/certificate.js';
import type { Settings } from '../../record/settings.js';
import type { Sweep } from '../../record/sweep.js';
import { settingsFacts } from '../../report/facts.js';
import { leakVerdict } from '../../report/sweep-rows.js';
import type { SettledPoint } from './points.js';

const once = (texts: readonly string[]): string[] => [...new Set(texts)];

function rangeOf(values: readonly number[], show: (value: number) => string): string {
  return once([Math.min(...values), Math.max(...values)].map(show)).join(' to ');
}

export function conditionsOf(
  points: readonly AmendedPoint[],
  settings: readonly Settings[],
  sweeps: readonly Sweep[],
  scale: Scale,
): Run['conditions'] {
  const kilopascals = (key: 'p1_pa' | 'p2_pa'): string =>
    `${rangeOf(
      points.map((point) => point[key] / 1000),
      (value) => value.toFixed(1),
    )} kPa`;
  const sides = once(settings.flatMap(({ plumbing }) => plumbing?.side ?? []));
  const leaks = sweeps
    .flatMap((sweep) => sweep.leak_checks)
    .map((check) => {
      const size = plusMinus(
        check.leak_mol_s / scale.mol_s,
        (2 * check.u_leak_mol_s) / scale.mol_s,
        scale.flow_unit.name,
      );
      return `${size} (k = 2) at ${(check.pressure_pa / 1000).toFixed(0)} kPa, ${leakVerdict(check)}`;
    });
  const planned = (name: string, key: 'warm_up_s' | 'dwell_s'): Run['conditions'] => {
    const times = sweeps.map((sweep) => sweep[key] ?? 0);
    return times.some(Boolean) ? [[name, rangeOf(times, duration)]] : [];
  };
  return [
    ...(sides.length ? [['Item placed', `${sides.join(' and ')} of the standard`] as const] : []),
    ["Standard's pressures", `inlet ${kilopascals('p1_pa')}, outlet ${kilopascals('p2_pa')}, absolute`],
    [
      "Standard's temperature",
      `${rangeOf(
        points.map((point) => point.t_k - ZERO_CELSIUS),
        (value) => value.toFixed(2),
      )} °C`,
    ],
    [
      'Each point averaged for',
      rangeOf(
        points.map((point) => point.duration_s),
        duration,
      ),
    ],
    ...planned('Warm-up before the sweep', 'warm_up_s'),
    ...planned('Least time at a set point before its average', 'dwell_s'),
    ['Leak check', leaks.join('; ') || 'none recorded with these points'],
  ];
}

export function departuresOf(
  used: readonly AmendedPoint[],
  sweeps: readonly Sweep[],
  tare: number | undefined,
): string[] {
  const partial = sweeps.flatMap(({ sweep, steps }) => {
    const count = used.filter((point) => point.sweep === sweep).length;
    return count < steps.length
      ? `These results hold ${count} of the ${steps.length} points that were planned for sweep ${sweep}.`
      : [];
  });
  const hasLeaked = sweeps.some((sweep) => sweep.leak_checks.some(({ passed }) => passed === false));
  return [
    ...(hasLeaked ? ['The leak check failed. Any leak that is not corrected for is counted in the uncertainty.'] : []),
    ...partial,
    ...(sweeps.length > 1
      ? [`Points of the sweeps ${sweeps.map(({ sweep }) => sweep).join(', ')} are taken together, as repeats.`]
      : []),
    ...once(
      sweeps.flatMap(({ gas }) =>
        gas === used[0]?.gas
          ? []
          : `The gas was recorded as ${gas}, and is corrected to ${used[0]?.gas}. The item's gas setting and any conversion factor were meant for ${gas}.`,
      ),
    ),
    ...(tare === undefined
      ? []
      : [`The recorded tare of the standard's gauges is replaced by ${tare} Pa, entered by hand.`]),
  ];
}

/** A sweep that was resumed may have warned of something at some of its points only. */
export function warningsOf(points: readonly AmendedPoint[]): string[] | undefined {
  const warnings = once(points.flatMap((point) => point.warnings ?? [])).map((warning) => {
    const concerned = points.filter((point) => point.warnings?.includes(warning));
    const places = once(concerned.map(({ set_point: setPoint, direction }) => `${setPoint} ${direction}`));
    return concerned.length === points.length ? warning : `Only for the points at ${places.join(', ')}: ${warning}`;
  });
  return warnings.length ? warnings : undefined;
}

/** `recorded` are the points as the store has them, and `element` is the one that they are computed with. */
export function elementDepartures(recorded: readonly AmendedPoint[], element: string, config: Config): string[] {
  const names = recorded.filter((point) => point.void === undefined).map((point) => presentName(config, point.element));
  return once(names)
    .filter((name) => name !== element)
    .map((name) => `The standard's element was recorded as ${name}, and is corrected to ${element}.`);
}

/** Only stated plumbing says on which side the item is. The temperature is the tubing's, where the laboratory has stated it. */
export function atItemOf(
  runs: readonly Run[],
  settled: readonly SettledPoint[],
  config: Config,
): Certificate['at_item'] {
  const [plumbing, ...others] = settled.map(({ settings }) => settings.plumbing);
  if (!plumbing || others.some((one) => one?.side !== plumbing.side)) return undefined;
  const isUpstream = plumbing.side === 'upstream';
  const pressures = new Map(settled.map(({ point }) => [point.point, isUpstream ? point.p1_pa : point.p2_pa]));
  const isStated =
    config.keys.plumbing?.temperature === plumbing.temperature &&
    others.every((one) => one?.temperature === plumbing.temperature);
  return {
    side: isUpstream ? 'outlet' : 'inlet',
    pressures_pa: runs.map(({ results }) =>
      results.map(({ points }) => mean(points.map((point) => pressures.get(point) ?? NaN))),
    ),
    temperature_k: isStated ? plumbing.temperature : undefined,
  };
}

type Traceability = Partial<Record<'element' | 'gauges' | 'thermometers', string>>;

export function equipmentOf(
  settings: readonly Settings[],
  { element, gauges, thermometers }: Traceability,
): Equipment[] {
  const facts = (...names: string[]): string =>
    once(
      settings
        .flatMap(settingsFacts)
        .filter(([name]) => names.includes(name))
        .map(([, value]) => value),
    ).join('; ');
  const sensors = (names: readonly SensorName[]): string =>
    once(
      names.flatMap((name) =>
        settings.map(({ instruments }) => {
          const { model, serial_number: serial } = instruments[name] ?? {};
          return `${name.toUpperCase()}: ${[model, serial && `serial ${serial}`].filter(Boolean).join(', ') || 'not identified'}`;
        }),
      ),
    ).join('; ');
  return [
    { name: 'Capillary element', description: facts('element'), traceability: element },
    {
      name: 'Pressure gauges',
      description: sensors(SENSOR_NAMES.filter((name) => name.startsWith('p'))),
      traceability: gauges,
    },
    {
      name: 'Thermometers',
      description: sensors(SENSOR_NAMES.filter((name) => name.startsWith('t'))),
      traceability: thermometers,
    },
    { name: 'Viscosity', description: facts('gas'), traceability: facts('viscosity from') },
  ];
}
