import { collectDefaultMetrics, Counter, Gauge, Registry } from 'prom-client';
import type { Status } from '../meter/status.js';
import type { PageView } from '../meter/views.js';

type Samples = readonly (readonly [label: string, value: number | undefined])[];

const processMetrics = new Registry();
collectDefaultMetrics({ register: processMetrics, eventLoopMonitoringPrecision: 100 });
// These gauges are named like counters. Each is the sum of a labelled gauge, which stays.
for (const what of ['handles', 'requests', 'resources'])
  processMetrics.removeSingleMetric(`nodejs_active_${what}_total`);

/** Built afresh for each scrape, so that a value which is not known now is absent and not old. */
export async function metricsOf(meter: PageView, status: Status): Promise<{ type: string; body: string }> {
  const registry = new Registry();
  const reading = meter.live?.reading;
  const add = (name: string, help: string, value: number | undefined | Samples, label?: string): void => {
    const samples = (typeof value === 'object' ? value : [['', value] as const]).filter(
      ([, known]) => known !== undefined,
    );
    if (!samples.length) return;
    const options = { name: `qcfm_${name}`, help, labelNames: label ? [label] : [], registers: [registry] };
    const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
    for (const [key, known] of samples) metric.inc(label ? { [label]: key } : {}, known);
  };
  const bySensor = (value: (health: (typeof status.sensors)['p1']) => number | undefined): Samples =>
    Object.entries(status.sensors).map(([name, health]) => [name, value(health)]);

  add('flow_mol_per_second', 'The flow.', reading?.flow_mol_s);
  add('flow_uncertainty_mol_per_second', 'Its standard uncertainty.', reading?.u_flow_mol_s);
  add('amount_mol', 'The integrated flow since its last reset.', reading?.total_mol);
  add(
    'pressure_pascals',
    'The pressures, after the tare.',
    [
      ['p1', reading?.p1_pa],
      ['p2', reading?.p2_pa],
    ],
    'sensor',
  );
  add(
    'temperature_kelvin',
    'The temperatures.',
    [
      ['t1', reading?.t1_k],
      ['t2', reading?.t2_k],
    ],
    'sensor',
  );
  add(
    'quality',
    '1 for the quality of the present reading.',
    ['good', 'uncertain', 'bad'].map((q) => [q, Number(reading?.quality === q)]),
    'quality',
  );
  add('readings_total', 'The newest seq.', status.seq);
  add(
    'sensor_up',
    '1 while a sensor gives readings.',
    bySensor(({ state }) => Number(state === 'ok')),
    'sensor',
  );
  add(
    'sensor_errors_total',
    'Failed exchanges.',
    bySensor(({ errors }) => errors),
    'sensor',
  );
  add(
    'crystal_temperature_kelvin',
    "The gauges' crystals.",
    bySensor(({ crystal_k: kelvin }) => kelvin),
    'sensor',
  );
  add(
    'tare_age_seconds',
    'The age of the oldest tare in force.',
    status.tares.length ? Math.max(...status.tares.map(({ age_s: age }) => age)) : undefined,
  );
  add('broker_connected', '1 while the broker is connected.', Number(status.broker.connected));
  add('backlog_readings', 'Readings not yet delivered.', status.backlog);
  add('sparkplug_backlog_readings', 'Readings that wait for the Sparkplug host.', status.sparkplug?.backlog);
  // A counter may fall only to zero, so all parts count from the start.
  const lost = status.dropped + status.store.missing - meter.lostAtStart + status.store.unstored;
  add(
    'lost_readings_total',
    'Readings dropped undelivered, never stored or lost from the store, since the start.',
    lost,
  );
  add('store_bytes', 'The size of the store.', status.store.size_bytes);
  add('degraded', '1 while the status lists a problem.', Number(status.state === 'degraded'));
  return { type: registry.contentType, body: `${await registry.metrics()}\n${await processMetrics.metrics()}` };
}
