// Latency, memory, CPU and the highest rate, for each contender in turn on one broker.
import { join } from 'node:path';
import {
  MAIN,
  quantile,
  report,
  scene,
  simulatedBench,
  sleep,
  start,
  subscribe,
  until,
  usage,
  writeConfig,
} from './harness.js';
import { startPeer } from './peer.js';

const floor =
  (durable) =>
  (here, { sensors }, url, intervalMs) => {
    const options = { sensors, url, intervalMs, database: durable && join(here.dir, 'floor.db') };
    return start(here, process.execPath, [join(import.meta.dirname, 'floor.js'), JSON.stringify(options)]);
  };

/** With its page on, as by default. */
const qcfm = (here, bench, url, intervalMs) => {
  const keys = { poll_interval: `${intervalMs || 1} ms`, mqtt: { url }, http: { listen: 0 } };
  return start(here, process.execPath, [MAIN, 'run', '--config', writeConfig(here, bench, keys)]);
};

function atTenHertz(contender, url, seconds) {
  return scene(async (here) => {
    const bench = await simulatedBench(here, 20);
    let lastByte = 0;
    let latencies = [];
    bench.cables.p1.onMeasurement = bench.cables.p2.onMeasurement = () => (lastByte = performance.now());
    await subscribe(here, url, () => latencies.push(performance.now() - lastByte));
    const { pid } = await contender(here, bench, url, 100);
    await until(() => latencies.length, 'the first reading');
    await sleep(seconds * 500);
    latencies = [];
    const before = usage(pid);
    await sleep(seconds * 1000);
    const { rss, cpu } = usage(pid);
    return {
      p50: quantile(latencies, 0.5),
      p99: quantile(latencies, 0.99),
      rss,
      cpu: (cpu - before.cpu) / seconds / 10,
      count: latencies.length,
    };
  });
}

export async function latency({ url, seconds, peer }) {
  const contenders = {
    'bare floor': floor(false),
    'durable floor': floor(true),
    ...(peer && { 'Node-RED': startPeer }),
    qcfm,
  };
  const results = {};
  for (const [name, contender] of Object.entries(contenders)) {
    const { p50, p99, rss, cpu, count } = (results[name] = await atTenHertz(contender, url, seconds));
    report(
      `${name} at 10 Hz`,
      `p50 ${p50.toFixed(2)} ms, p99 ${p99.toFixed(2)} ms, ${rss.toFixed(0)} MiB, CPU ${cpu.toFixed(1)} % (${count} readings)`,
    );
  }
  const { qcfm: ours, 'durable floor': durable, 'Node-RED': red } = results;
  for (const key of ['p50', 'p99']) {
    report(
      `Latency, ${key}`,
      `${(ours[key] / durable[key]).toFixed(2)} × the durable floor`,
      'at most 1.5 ×',
      ours[key] <= 1.5 * durable[key],
    );
  }
  report(
    'Memory',
    `the durable floor + ${(ours.rss - durable.rss).toFixed(0)} MiB`,
    'at most + 35 MiB',
    ours.rss <= durable.rss + 35,
  );
  for (const [key, name] of [
    ['rss', 'Memory'],
    ['cpu', 'CPU'],
  ]) {
    report(
      `${name} against Node-RED`,
      red ? `${(ours[key] / red[key]).toFixed(2)} ×` : 'not run; add --peer',
      'below 1 ×',
      red && ours[key] < red[key],
    );
  }
}

/** The gauges answer at once, and are polled as fast as the contender can. Only readings with both pressures count. */
function flatOut(contender, url, seconds) {
  return scene(async (here) => {
    const bench = await simulatedBench(here, 0);
    let [last, lost, whole] = [0, 0, 0];
    await subscribe(here, url, (payload) => {
      const { seq, quality } = JSON.parse(payload);
      lost += seq - last - 1;
      whole += quality !== 'bad';
      last = seq;
    });
    contender(here, bench, url, 0);
    await until(() => last, 'the first reading');
    await sleep(3000);
    const before = whole;
    await sleep(seconds * 1000);
    return { rate: (whole - before) / seconds, lost };
  });
}

export async function rate({ url, seconds }) {
  const durable = await flatOut(floor(true), url, seconds / 3);
  const ours = await flatOut(qcfm, url, seconds / 3);
  const measured = `${ours.rate.toFixed(0)}/s with ${ours.lost} lost`;
  report('Highest rate', measured, '500/s', !ours.lost && ours.rate >= 500);
  report(
    'Highest rate against the floor',
    `${(ours.rate / durable.rate).toFixed(2)} × its ${durable.rate.toFixed(0)}/s`,
    'at least 0.5 ×',
    !ours.lost && ours.rate >= durable.rate / 2,
  );
}
