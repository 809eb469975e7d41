// From what the instruments indicate to the pressures and temperature of the model: certificates, curves and the tare.
import { temperatureOf } from '../../drivers/temperature/resistance.js';
import { interpolate } from '../physics/fitting/statistics.js';
import { type Input, MARK, type Tared } from '../record/sample.js';
import type { Correction, SensorCalibration, Settings, Tare } from '../record/settings.js';

function correctionAt(correction: Correction | undefined, indicated: number): number {
  if (!correction) return 0;
  const { offset, slope, points } = correction;
  return offset + slope * indicated + (points ? interpolate(points, indicated) : 0);
}

function withCorrection(sensor: SensorCalibration | undefined, indicated: number | undefined): number | undefined {
  return indicated === undefined ? undefined : indicated + correctionAt(sensor?.correction, indicated);
}

function kelvin(sensor: SensorCalibration | undefined, value: number | undefined, isOhms: boolean): number | undefined {
  if (value === undefined || !isOhms) return withCorrection(sensor, value);
  return sensor?.curve ? withCorrection(sensor, temperatureOf(sensor.curve, value)) : undefined;
}

/** What a tare takes off the corrected P1. */
export function tareOffset({ sensors }: Pick<Settings, 'sensors'>, { pressure, difference, readings }: Tare): number {
  if (readings === 0) return difference;
  const first = correctionAt(sensors.p1?.correction, pressure + difference);
  return difference + first - correctionAt(sensors.p2?.correction, pressure);
}

/** The offset for what the P1 gauge indicates, and the tares that it comes from. */
function tareAt(settings: Settings, indicated: number | undefined): { offset: number; tares: readonly Tare[] } {
  const { tares } = settings;
  const [first] = tares;
  if (first && tares.length === 1) return { offset: tareOffset(settings, first), tares };
  if (!first || indicated === undefined) return { offset: 0, tares };
  // The tare maps the P1 gauge onto the P2 gauge, so it is looked up at what the P1 gauge indicates.
  const points = tares.map((tare) => [tare.pressure + tare.difference, tareOffset(settings, tare)] as const);
  const below = points.filter(([pressure]) => pressure <= indicated).length;
  return { offset: interpolate(points, indicated), tares: tares.slice(Math.max(below - 1, 0), below + 1) };
}

export function applyTare({ sample, settings }: Input): Tared {
  const { sensors } = settings;
  const { offset, tares } = tareAt(settings, sample.p1);
  const p1Raw = withCorrection(sensors.p1, sample.p1);
  const t1 = kelvin(sensors.t1, sample.t1, (sample.marks & MARK.t1Ohms) !== 0);
  const t2 = kelvin(sensors.t2, sample.t2, (sample.marks & MARK.t2Ohms) !== 0);
  const corrected = {
    p1Raw,
    p1: p1Raw === undefined ? undefined : p1Raw - offset,
    p2: withCorrection(sensors.p2, sample.p2),
    t1,
    t2,
    temperature: t1 === undefined || t2 === undefined ? (t1 ?? t2) : (t1 + t2) / 2,
    tares,
  };
  return { sample, settings, corrected };
}
