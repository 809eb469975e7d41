import { expect } from 'vitest';
import { until } from './basics.js';
import { rig } from './rig.js';
import { simulate } from './simulated/daemon.js';

export const PLUMBING = { upstream_volume: '0.03 cm3', u_upstream_volume: '0 cm3' };
export const PLAN = { device: 'mfc', set_points: ['20 %', '40 %', '60 %'], average: '1 s' };

/** A tared daemon in simulated time, by default with an Alicat and relays. */
export const simulateSweeps = (scene, options) => readyToSweep(simulate, scene, options);
/** The same as a process of its own, on pseudo-terminals. */
export const sweepRig = (scene, options) => readyToSweep(rig, scene, options);

async function readyToSweep(start, scene, { bench = {}, keys = {}, ...more } = {}) {
  const it = await start(scene, {
    bench: { controller: 'alicat', valves: true, ...bench },
    keys: { plumbing: PLUMBING, ...keys },
    ...more,
  });
  await it.next((r) => r.quality !== 'bad');
  await it.call('tare', { valves: false });
  return Object.assign(it, {
    begin: (plan = {}) => it.call('sweep', { plan: { ...PLAN, ...plan } }),
    end: () => it.call('follow'),
    /** Waits until that step is being averaged. */
    averaging: (step) => it.status(({ procedure }) => procedure?.step === step && procedure.text.includes('averaging')),
    /** Answers the next question, and gives its text. `act` may work the bench first, and gives the answer. */
    async answer(act = () => '') {
      const { question } = (await it.status(({ procedure }) => procedure?.question)).procedure;
      await it.call('answer', { text: (await act(question.text)) ?? '', question: question.id });
      await it.status(({ procedure }) => procedure?.question?.id !== question.id);
      return question.text;
    },
    expectSafe() {
      const { controller, process, cables } = it.bench;
      expect(controller.setPoint).toBe(0);
      if (cables.relays) expect(process.valves).toEqual({ inlet: false, outlet: true, bypass: false });
    },
    untilFlowStops: () => until(() => it.bench.controller.setPoint === 0),
  });
}

/** The error that the simulator's controller has at a point, as its manual states it, is within k = 2.5. */
export function expectUsualError(point) {
  const fullScale = point.device_identity.full_scale_mol_s;
  const x = point.flow_at_device_mol_s / fullScale;
  const lag = point.set_point_mol_s === 0 ? 0 : point.direction === 'up' ? -0.0004 : 0.0004;
  const hidden = 0.004 * x + 0.001 + 0.008 * x * (1 - x) + lag;
  expect(Math.abs(point.error_full_scale - hidden), `step ${point.step}`).toBeLessThan(
    (2.5 * point.u_error_mol_s) / fullScale + 1e-4,
  );
}
