// How much of the old gas is left after a change of gas.
import { GAS_CONSTANT } from '../physics/constants.js';
import { capillaryVolume, volumeOn } from '../physics/flow/plumbing.js';
import { AS_GOOD_AS_ZERO } from '../pipeline/points/conformity.js';
import { type Evaluated, MARK } from '../pipeline/sample.js';
import type { StateKeeper } from '../store/state.js';

/** How many times this reading's flow has replaced the gas in the capillary and before it. */
export function volumesExchanged({ sample, settings, corrected, results }: Evaluated): number {
  const { p1, temperature } = corrected;
  if (!results || !p1 || !temperature || sample.marks & MARK.gap || results.flow <= AS_GOOD_AS_ZERO * results.uFlow)
    return 0;
  const volume = volumeOn('upstream', settings.plumbing) + capillaryVolume(settings.element);
  return (results.flow * (sample.step / 1000) * GAS_CONSTANT * temperature) / (p1 * volume);
}

/** Counts the reading before, and says whether the one that is now being made, of `gas`, is still unpurged. */
export function isUnpurged(store: StateKeeper, before: Evaluated | undefined, gas: string, volumes: number): boolean {
  if (!before) return false;
  if (before.settings.gas.name !== gas) store.set('volumes to purge', volumes > 0 ? volumes : undefined);
  else {
    const left = store.get('volumes to purge');
    const exchanged = left === undefined ? 0 : volumesExchanged(before);
    if (left !== undefined && exchanged > 0)
      store.set('volumes to purge', left > exchanged ? left - exchanged : undefined, 'lazily');
  }
  return store.get('volumes to purge') !== undefined;
}
