// How much of the old gas is left after a change of gas or element.
import type { Config } from '../config/load.js';
import { presentName } from '../config/model/choose-element.js';
import { fullNameOf } from '../config/model/composition.js';
import { GAS_CONSTANT } from '../physics/constants.js';
import { capillaryVolume, volumeOn } from '../physics/flow/plumbing.js';
import { AS_GOOD_AS_ZERO } from '../record/conformity.js';
import { type Evaluated, MARK } from '../record/sample.js';
import { elementNameOf, type Settings } from '../record/settings.js';
import type { StateKeeper } from '../store/state.js';

/** How many times this reading's flow has replaced the gas in the capillary and before it. */
export function volumesExchanged({ sample, settings, corrected, results }: Evaluated): number {
  const { p1, temperature } = corrected;
  if (!results || !p1 || !temperature || sample.marks & MARK.gap || results.flow <= AS_GOOD_AS_ZERO * results.uFlow)
    return 0;
  const volume = volumeOn('upstream', settings.plumbing) + capillaryVolume(settings.element);
  return (results.flow * (sample.step / 1000) * GAS_CONSTANT * temperature) / (p1 * volume);
}

/** Notes what the element that is left holds, and says whether the next may hold another gas than is to flow. */
function entersOtherGas(store: StateKeeper, before: Settings, now: Settings, config: Config): boolean {
  if (before.element.name === now.element.name) return false;
  const left = presentName(config, before.element.name);
  if (left === elementNameOf(now)) return false;
  const held = new Map(store.get('gas in elements'));
  held.set(left, store.get('volumes to purge') === undefined ? fullNameOf(before.gas) : '');
  store.set('gas in elements', [...held]);
  return held.get(elementNameOf(now)) !== fullNameOf(now.gas);
}

/** Counts the reading before, and says whether the one that is now being made with `settings` is still unpurged. */
export function isUnpurged(
  store: StateKeeper,
  before: Evaluated | undefined,
  settings: Settings,
  config: Config,
): boolean {
  if (!before) return false;
  const isOtherGas = before.settings !== settings && fullNameOf(before.settings.gas) !== fullNameOf(settings.gas);
  const volumes = config.keys.limits.purge_volumes;
  if (entersOtherGas(store, before.settings, settings, config) || isOtherGas)
    store.set('volumes to purge', volumes > 0 ? volumes : undefined);
  else {
    const left = store.get('volumes to purge');
    const exchanged = left === undefined ? 0 : volumesExchanged(before);
    if (left !== undefined && exchanged > 0)
      store.set('volumes to purge', left > exchanged ? left - exchanged : undefined, 'lazily');
  }
  return store.get('volumes to purge') !== undefined;
}
