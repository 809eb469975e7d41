// Stored points, as they were recorded or computed again from their raw readings.
import { InputError } from '../../common/errors.js';
import { ifKnown } from '../../common/known.js';
import { flowUnitOf } from '../../common/units/quantity.js';
import type { Config } from '../../config/load.js';
import { presentName } from '../../config/model/choose-element.js';
import { type Corrections, differences } from '../../config/model/revise.js';
import { evaluate } from '../../pipeline/evaluate.js';
import type { AmendedPoint } from '../../record/amendments.js';
import { judged, statesLeak, unstatedLeak } from '../../record/comparison.js';
import { explainFlags, flagNames } from '../../record/flags.js';
import { labelOf } from '../../record/flow-unit.js';
import { type Point, SOURCES } from '../../record/point.js';
import type { Settings } from '../../record/settings.js';
import { PAGE } from '../../store/format/ledger-tables.js';
import type { Tables } from '../../store/format/tables.js';
import { firstFew } from '../../tables/reading.js';
import { reconverted } from '../point/conversion.js';
import { summarise } from '../point/summary.js';
import { reviser } from '../reviser.js';
import type { Say } from './measurement.js';
import type { OfElement } from './one-element.js';

/** A point, with the settings that its numbers rest on. */
export interface SettledPoint {
  readonly point: AmendedPoint;
  readonly settings?: Settings;
  /** The parts of those in which the config differs. */
  readonly outdated?: readonly string[];
}

export const pointNames = (points: readonly Point[]): string =>
  `point${points.length > 1 ? 's' : ''} ${firstFew(points.map(({ point }) => point))}`;

export function withElements(points: readonly AmendedPoint[], config: Config): (OfElement & { point: AmendedPoint })[] {
  return points.map((point) => ({ point, name: `point ${point.point}`, element: presentName(config, point.element) }));
}

const MOST_AT_ONCE = 10_000;

/** The numbers of the stored points that a selection such as "3-9,12" names, a page at a time; all of them without one. */
export function* pagesOfPoints({ ledger }: Tables, selection: string | true | undefined): Generator<number[], void> {
  if (typeof selection !== 'string' || selection === 'all') return yield* ledger.pages('point');
  const ranges = selection.split(',').map((part) => {
    const [, first, last = first] = /^\s*(\d+)(?:\s*-\s*(\d+))?\s*$/.exec(part) ?? [];
    if (!first) throw new InputError(`"${part}" is not a point's number, or a range like 3-9`);
    const range = { first: Number(first), last: Number(last) };
    if (ledger.pages('point', range.first, range.last).next().done) throw new InputError(`there is no point ${part}`);
    return range;
  });
  let page: number[] = [];
  let reached = 0;
  for (const { first, last } of ranges.sort((a, b) => a.first - b.first)) {
    for (const numbers of ledger.pages('point', Math.max(first, reached + 1), last)) {
      if (page.push(...numbers) < PAGE) continue;
      yield page;
      page = [];
    }
    reached = Math.max(reached, last);
  }
  if (page.length) yield page;
}

/** Those points with their amendments, for work that needs them all at once. */
export function selectPoints(tables: Tables, selection: string | true | undefined): AmendedPoint[] {
  const numbers: number[] = [];
  for (const page of pagesOfPoints(tables, selection)) {
    if (numbers.push(...page) > MOST_AT_ONCE)
      throw new InputError(`that is more than ${MOST_AT_ONCE} points; choose some by their numbers, as in 3-9,12`);
  }
  return tables.ledger.points(numbers);
}

/** A topic's flow was converted as it came, so a unit that has been corrected since does not reach it. */
function checkTopicUnits(points: readonly AmendedPoint[], { keys, model }: Config, say: Say): void {
  for (const source of SOURCES) {
    const unit = ifKnown(keys[`${source}_flow`], (input) => labelOf(flowUnitOf(input.unit, model.standard)));
    const isFromTopic = (point: AmendedPoint): boolean =>
      point.sweep === undefined &&
      point[`u_${source}_flow_mol_s`] !== undefined &&
      !point.amendments?.some((one) => one[`${source}_flow_mol_s`] !== undefined);
    const others = points.filter((point) => unit && isFromTopic(point) && (point[`${source}_unit`] ?? unit) !== unit);
    if (others[0]) {
      say(
        `the ${source} flow of ${pointNames(others)} was read as ${others[0][`${source}_unit`]}, and stays so although the config now says ${unit}; qcfm amend can replace it`,
      );
    }
  }
}

/** The points as the record has them. It says which of them the config would compute otherwise. */
export function recordedPoints(
  tables: Tables,
  points: readonly AmendedPoint[],
  config: Config,
  say: Say,
): SettledPoint[] {
  checkTopicUnits(points, config, say);
  const revised = reviser(tables, config, {}, () => undefined);
  const settled = points.map((point) => ({ point, settings: tables.settingsById(point.settings_id) }));
  const distinct = new Map(settled.flatMap(({ settings }) => (settings ? [[settings.id, settings] as const] : [])));
  const changesOf = new Map([...distinct].map(([id, settings]) => [id, differences(settings, revised(settings))]));
  const changes = points.map((point) => changesOf.get(point.settings_id) ?? []);
  const outdated = points.filter((_, i) => changes[i]?.length);
  if (outdated.length) {
    const parts = [...new Set(changes.flat())].join(', ');
    say(
      `the config differs from the record of ${pointNames(outdated)} in: ${parts}. The recorded values are used. To compute them again, give points or report --reprocess, or leave out --as-recorded`,
    );
  }
  return settled.map((one, i) => ({ ...one, outdated: changes[i] }));
}

function checkUnitsAreKnown(point: AmendedPoint, recorded: Settings, revised: Settings, say: Say): void {
  for (const source of SOURCES) {
    const isBare = !point[`${source}_shown`] && point[`${source}_flow_mol_s`] !== undefined;
    if (isBare && revised.gas.molarMass !== recorded.gas.molarMass) {
      say(
        `point ${point.point} does not record the unit of its ${source} flow; if that was a mass flow, enter it again in mol/s`,
      );
    }
  }
}

/** The points computed again by the rules of reprocessing. One that cannot be is named, and stays as recorded or is left out. */
export function reprocessedPoints(
  tables: Tables,
  points: readonly AmendedPoint[],
  config: Config,
  corrections: Corrections,
  say: Say,
): SettledPoint[] {
  checkTopicUnits(points, config, say);
  const revised = reviser(tables, config, corrections, say);
  const uncorrected: AmendedPoint[] = [];
  const settled = points.flatMap((point): SettledPoint[] => {
    const recorded = tables.settingsById(point.settings_id);
    const raw = tables.rawReadings(point.first_seq - 1, point.last_seq, point.readings);
    if (!recorded || raw.length < point.readings) {
      const outdated = recorded && differences(recorded, revised(recorded));
      if (outdated?.length !== 0) uncorrected.push(point);
      return [{ point, settings: recorded, outdated }];
    }
    const settings = revised(recorded);
    const entries = raw.map(({ sample }) => evaluate({ sample, settings }));
    const failed = entries.find(({ results }) => !results);
    if (failed) {
      say(
        `point ${point.point} is left out, as it has no flow with these settings. ${explainFlags(flagNames(failed.flags)).join(' ')}`,
      );
      return [];
    }
    const leak = point.leak_check && { u_leak_mol_s: unstatedLeak(point.leak_check, settings) };
    const stated = statesLeak(settings) && { u_unchecked_leak_mol_s: undefined };
    checkUnitsAreKnown(point, recorded, settings, say);
    const again = {
      ...point,
      ...reconverted(point, recorded, settings, config),
      ...summarise(entries),
      ...leak,
      ...stated,
    };
    return [{ point: judged(again), settings }];
  });
  if (uncorrected.length) {
    say(
      `the readings of ${pointNames(uncorrected)} are no longer in the store, so the recorded values are used, without any correction`,
    );
  }
  return settled;
}
