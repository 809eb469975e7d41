// The running meter's standards: their calibrations as of now, and what the status says of them.
import { recordOn, serialsOf, standardsAt } from '../config/laboratory/standards.js';
import type { Config } from '../config/load.js';
import { findElement } from '../config/model/choose-element.js';
import { elementNameOf, type Settings } from '../record/settings.js';
import { faultsOf, nameOfRole, nameOfStandard, ROLES, type Standard } from '../record/standard.js';
import type { StateKeeper } from '../store/state.js';

interface Measuring {
  readonly config: Config;
  readonly settings: Settings;
  readonly store: Pick<StateKeeper, 'get'>;
}

const DAY_MS = 86_400_000;
const USUAL_WARNING_S = 30 * 86_400;

const serialsNow = ({ config, settings }: Measuring): ReturnType<typeof serialsOf> =>
  serialsOf(settings, findElement(config, elementNameOf(settings))?.element);

/** Left out for a laboratory that keeps no calibration records. */
export function standardsNow(meter: Measuring): Standard[] | undefined {
  const { keys } = meter.config;
  return (
    keys.laboratory?.standards &&
    standardsAt(keys, serialsNow(meter), new Date().toISOString(), meter.store.get('overloads'))
  );
}

/** It outlasts the event, and holds until that gauge has a newer calibration. */
export function noteOverload(meter: Measuring & { readonly store: StateKeeper }, gauge: 'p1' | 'p2'): void {
  const serial = meter.settings.instruments[gauge]?.serial_number;
  if (serial === undefined) return;
  const time = new Date().toISOString();
  const certificate = recordOn(meter.config.keys, serial, time.slice(0, 10))?.certificate;
  meter.store.set('overloads', { ...meter.store.get('overloads'), [serial]: { time, certificate } });
}

/** `problems` keep work from being issued. `warnings` come in time to avoid that. */
export function troublesOfStandards(meter: Measuring): { problems: string[]; warnings: string[] } {
  const standards = standardsNow(meter);
  if (!standards) return { problems: [], warnings: [] };
  const today = new Date().toISOString().slice(0, 10);
  const aheadMs = (meter.config.keys.laboratory?.warn_before_due ?? USUAL_WARNING_S) * 1000;
  const soon = standards.flatMap((standard) => {
    const leftMs = Date.parse(standard.due) - Date.parse(today);
    const when = leftMs === 0 ? 'today' : `in ${leftMs / DAY_MS} d`;
    return leftMs >= 0 && leftMs <= aheadMs
      ? `${nameOfStandard(standard)} is due for calibration ${when}, on ${standard.due}`
      : [];
  });
  const serials = serialsNow(meter);
  const unlisted = ROLES.filter(
    (role) => serials[role] !== undefined && !standards.some((one) => one.role === role),
  ).map((role) => `the ${nameOfRole(role)} (${serials[role]})`);
  const ahead = (meter.config.keys.laboratory?.standards ?? [])
    .filter(({ calibrated }) => calibrated > today)
    .map(
      ({ certificate, calibrated }) => `the calibration ${certificate} is dated ${calibrated}, which is still to come`,
    );
  return {
    problems: standards.flatMap((standard) => faultsOf(standard, today)),
    warnings: [
      ...soon,
      ...ahead,
      ...(unlisted.length ? [`laboratory.standards has no calibration of ${unlisted.join(', ')}`] : []),
    ],
  };
}
