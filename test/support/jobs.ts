import { LABORATORY } from './large-store.js';
import { simulateSweeps } from './sweeps.js';

export const QUICK = { set_points: '20 %; 60 %', average: '1 s', before: '', tolerance_reading: '2 %' };
export const customer = (name) => ({ customer: name, customer_address: `${name} Road`, conditions: '23 °C' });

/** The simulator's five standards, each with a calibration record. */
export const standards = (more = {}) =>
  ['default', '900001', '900002', 'SIM001', 'SIM002'].map((serial) => ({
    serial_number: serial,
    certificate: `K-${serial}`,
    by: 'A national laboratory',
    calibrated: '2015-01-10',
    due: '2099-01-10',
    ...more[serial],
  }));

/** A tared daemon in simulated time, whose controller is on the connector `left` and not among the config's devices. */
export async function simulateJobs(scene, { keys, ...more } = {}) {
  const it = await simulateSweeps(scene, { keys: { laboratory: LABORATORY, ...keys }, ...more });
  const { configure } = it;
  const connectors = { left: { port: it.bench.cables.mfc.port } };
  it.configure = (others) => configure({ devices: {}, connectors, ...others });
  it.configure();
  await it.call('reload');
  return Object.assign(it, {
    /** Puts these keys of the laboratory into force. */
    reloadWith(laboratory, others) {
      it.configure({ laboratory: { ...LABORATORY, ...laboratory }, ...others });
      return it.call('reload');
    },
    edit: (job, fields) => it.call('job', { job, fields }),
    /** Opens a job, connects the controller, and then enters these fields. */
    async open(fields = {}) {
      const { job } = await it.call('job', { fields: { make: 'alicat' } });
      await it.call('connect', { job });
      return it.edit(job, fields);
    },
    async sweep(job, stage) {
      await it.call('sweep', { job, stage });
      return it.end();
    },
    draft: (...args) => it.json('certificate', '-o', `${scene.dir}/draft.html`, ...args),
    issue: (job, more) => it.call('authorise', { request: { job, ...more }, by: 'The head' }),
  });
}
