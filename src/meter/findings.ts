// The newest measurements of each element's tubing, and whether what they rested on still holds.
import { percent } from '../common/format.js';
import { basisOfVolume, type Finding, type Findings } from '../record/finding.js';
import { elementNameOf, type Settings } from '../record/settings.js';
import type { StateKeeper } from '../store/state.js';

type Kind = keyof Findings;

/** A change of the basis by less than this part hardly changes the finding. */
const NEGLIGIBLE: Record<Kind, number> = { volume: 0.002, leak: 0.02 };

function basisOf(kind: Kind, { element, plumbing }: Settings): number {
  if (kind === 'volume') return basisOfVolume(element);
  return (plumbing?.volume ?? 0) + (plumbing?.otherVolume ?? 0);
}

export const findingsOf = (store: Pick<StateKeeper, 'get'>, settings: Settings): Findings =>
  store.get('findings')?.[elementNameOf(settings)] ?? {};

export function keepFinding(store: StateKeeper, settings: Settings, kind: Kind, keys: Finding['keys']): void {
  const finding: Finding = {
    time: new Date().toISOString(),
    keys,
    basis: basisOf(kind, settings),
    is_before_calibration: settings.element.calibration === undefined,
  };
  const own = { ...findingsOf(store, settings), [kind]: finding };
  store.set('findings', { ...store.get('findings'), [elementNameOf(settings)]: own });
}

/** Why a finding no longer holds, if it does not. */
export function staleness(kind: Kind, findings: Findings, settings: Settings): string | undefined {
  const finding = findings[kind];
  if (!finding) return undefined;
  const change = basisOf(kind, settings) / finding.basis - 1;
  const hasChanged = !(Math.abs(change) <= NEGLIGIBLE[kind]);
  if (kind === 'leak') {
    if (staleness('volume', findings, settings)) return 'The leak rests on the volume, which must be measured again.';
    return hasChanged ? 'The leak rests on the volume, which has changed since.' : undefined;
  }
  if (finding.is_before_calibration && settings.element.calibration)
    return 'The volume was measured before the element was calibrated.';
  return hasChanged
    ? `The volume rests on the element, whose flow has changed by ${percent(change, 1)} since. If you have not calibrated it, check its radius and length in the config.`
    : undefined;
}
