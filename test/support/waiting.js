// Waiting, in simulated time where a test has installed that, and otherwise in real time.
import { clock } from './simulated/clock.js';

export const sleep = (ms) => clock?.pass(ms) ?? new Promise((resolve) => setTimeout(resolve, ms));

/** Gives the condition's first true value. The timeout only ends a test that has failed. */
export async function until(condition, what = String(condition), timeout = 120_000, everyMs = 25) {
  const deadline = performance.now() + timeout;
  for (;;) {
    const value = await condition();
    if (value) return value;
    if (performance.now() > deadline)
      throw new Error(`timed out waiting for ${typeof what === 'function' ? what() : what}`);
    await sleep(everyMs);
  }
}

/** What a test of a daemon waits for, whichever way that runs. */
export const waitsOf = (it) => ({
  /** The first status from now on that passes. The daemon need not be reachable yet. */
  status(passes = () => true, timeout = undefined) {
    let last;
    const ask = async () => (last = await it.call('status').catch(() => last)) && passes(last) && last;
    return until(ask, () => `${passes}\nlast: ${JSON.stringify(last)}\n${it.daemon.stderr}`, timeout, 150);
  },
  /** The next reading from now on that passes. */
  next(passes = () => true, timeout = undefined) {
    const from = it.readings().length;
    const what = () => `${passes}\nlast: ${JSON.stringify(it.readings().at(-1))}\n${it.daemon.stderr}`;
    return until(() => it.readings().slice(from).find(passes), what, timeout);
  },
  async skip(count) {
    const from = it.readings().length;
    await until(
      () => it.readings().length >= from + count,
      () => `${count} readings\n${it.daemon.stderr}`,
    );
  },
  /** Tares, then sets a flow in µmol/s and waits until it reads so. */
  async flowing(micromoles = 10) {
    await it.next((r) => r.quality !== 'bad');
    await it.call('tare');
    await it.flip(`flow ${micromoles} umol/s`);
    return it.good(micromoles);
  },
  good: (micromoles = 10) =>
    it.next((r) => r.quality === 'good' && Math.abs(r.flow_mol_s / micromoles / 1e-6 - 1) < 2e-4),
});
