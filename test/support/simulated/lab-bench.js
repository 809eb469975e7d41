import { FACTORY_PACE, simulate } from './daemon.js';

export const PLUMBING = { upstream_volume: '10 cm3', u_upstream_volume: '0.1 cm3' };
export const FLAWLESS = { gain: 0, offset: 0, curvature: 0, hysteresis: 0, noise: 0 };

/** As `simulate`, at the gauges' factory pace and with 10 cm³ on each side, where a flow takes minutes to settle. */
export async function simulateLab(scene, { truth, bench, keys, ...more } = {}) {
  const it = await simulate(scene, {
    bench: { ...FACTORY_PACE.bench, truth: { upstreamVolume: 10e-6, downstreamVolume: 10e-6, ...truth }, ...bench },
    keys: { ...FACTORY_PACE.keys, uncertainty: {}, ...keys },
    ...more,
  });
  await it.skip(5);
  return Object.assign(it, { process: it.bench.process, seconds: () => it.clock.now / 1000 });
}
