// From what the instruments indicate to the pressures and temperature of the model: certificates, curves and the tare.
import { temperatureOf } from '../../drivers/temperature/resistance.js';
import { interpolate } from '../physics/fitting/statistics.js';
import { type Input, MARK } from './sample.js';
import type { Correction, SensorCalibration, Settings, Tare } from './settings.js';

export interface Tared extends Input {
  /** P1 with its certificate correction, before the tare. */
  readonly p1Raw?: number;
  readonly p1?: number;
  readonly p2?: number;
  readonly t1?: number;
  readonly t2?: number;
  readonly temperature?: number;
  /** The tares that P1 lies between, or the nearest one. */
  readonly tares: readonly Tare[];
}

function correctionAt(correction: Correction | undefined, indicated: number): number {
  if (!correction) return 0;
  const { offset, slope, points } = correction;
  return offset + slope * indicated + (points ? interpolate(points, indicated) : 0);
}

function corrected(sensor: SensorCalibration | undefined, indicated: number | undefined): number | undefined {
  return indicated === undefined ? undefined : indicated + correctionAt(sensor?.correction, indicated);
}

function kelvin(sensor: SensorCalibration | undefined, value: number | undefined, ohms: number): number | undefined {
  return corrected(sensor, ohms && value !== undefined ? sensor?.curve && temperatureOf(sensor.curve, value) : value);
}

/** What a tare takes off the corrected P1. */
export function tareOffset({ sensors }: Pick<Settings, 'sensors'>, { pressure, difference, readings }: Tare): number {
  if (readings === 0) return difference;
  const first = correctionAt(sensors.p1?.correction, pressure + difference);
  return difference + first - correctionAt(sensors.p2?.correction, pressure);
}

export function applyTare({ sample, settings }: Input): Tared {
  const { sensors } = settings;
  const p1Raw = corrected(sensors.p1, sample.p1);
  let { tares } = settings;
  let offset = 0;
  if (tares.length === 1) offset = tareOffset(settings, tares[0]!);
  else if (tares.length > 1 && sample.p1 !== undefined) {
    // The tare maps the P1 gauge onto the P2 gauge, so it is looked up at what the P1 gauge indicates.
    const points = tares.map((tare) => [tare.pressure + tare.difference, tareOffset(settings, tare)] as const);
    offset = interpolate(points, sample.p1);
    const below = points.filter(([pressure]) => pressure <= sample.p1!).length;
    tares = tares.slice(Math.max(below - 1, 0), below + 1);
  }
  const t1 = kelvin(sensors.t1, sample.t1, sample.marks & MARK.t1Ohms);
  const t2 = kelvin(sensors.t2, sample.t2, sample.marks & MARK.t2Ohms);
  return {
    sample,
    settings,
    p1Raw,
    p1: p1Raw === undefined ? undefined : p1Raw - offset,
    p2: corrected(sensors.p2, sample.p2),
    t1,
    t2,
    temperature: t1 === undefined || t2 === undefined ? (t1 ?? t2) : (t1 + t2) / 2,
    tares,
  };
}
