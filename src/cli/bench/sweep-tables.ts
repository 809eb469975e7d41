import type { AmendedPoint } from '../../record/amendments.js';
import type { Forecast, Sweep } from '../../record/sweep.js';
import { forecastSummary, type Summary, sweepSummary } from '../../report/sweep-rows.js';
import { table } from '../output.js';

const tablesOf = ({ facts, rows }: Summary): string[] => [table(facts), table(rows)];

export const forecastTables = (forecast: Forecast): string[] => tablesOf(forecastSummary(forecast));

export const sweepTables = (sweep: Sweep, points: readonly AmendedPoint[]): string[] =>
  tablesOf(sweepSummary(sweep, points));
