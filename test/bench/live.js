// Latency, memory, CPU and the highest rate. The contenders take turns on one broker, in short rounds.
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

const WARM_UP_MS = 10_000;

function atTenHertz(contender, url, seconds) {
  return scene(async (here) => {
    const bench = await simulatedBench(here, 20);
    let lastByte = 0;
    let latencies = [];
    bench.cables.p1.onMeasurement = bench.cables.p2.onMeasurement = () => (lastByte = performance.now());
    await subscribe(here, url, () => latencies.push(performance.now() - lastByte));
    const { pid } = await contender(here, bench, url, 100);
    await until(() => latencies.length, 'the first reading');
    await sleep(WARM_UP_MS);
    latencies = [];
    const before = usage(pid);
    await sleep(seconds * 1000);
    const { rss, peak, cpu } = usage(pid);
    const [p50, p99] = [0.5, 0.99].map((q) => quantile(latencies, q));
    return { p50, p99, rss, peak, cpu: (cpu - before.cpu) / seconds / 10 };
  });
}

/** The median of the rounds, with the least and the greatest. */
function spread(values, digits) {
  const [median, least, most] = [0.5, 1e-9, 1].map((q) => quantile(values, q).toFixed(digits));
  return `${median} (${least} to ${most})`;
}

export async function latency({ url, seconds, rounds, peer }) {
  const contenders = Object.entries({
    'bare floor': floor(false),
    'durable floor': floor(true),
    ...(peer && { 'Node-RED': startPeer }),
    qcfm,
  });
  const results = Object.fromEntries(contenders.map(([name]) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, contender] of contenders) {
      results[name].push(await atTenHertz(contender, url, seconds));
    }
    contenders.push(contenders.shift());
  }
  for (const [name, turns] of Object.entries(results)) {
    const of = (key, digits) =>
      spread(
        turns.map((turn) => turn[key]),
        digits,
      );
    report(
      `${name} at 10 Hz`,
      `p50 ${of('p50', 2)} ms, p99 ${of('p99', 2)} ms, ${of('rss', 0)} MiB, peak ${of('peak', 0)} MiB, CPU ${of('cpu', 2)} %`,
    );
  }

  // Each of qcfm's turns is set against the other's in the same round.
  const against = (other, key, combine) =>
    results.qcfm.map((turn, round) => combine(turn[key], results[other][round][key]));
  const ratio = (figure, other, key, target, isMet) => {
    if (!results[other]) return report(figure, 'not run; add --peer', target);
    const ratios = against(other, key, (ours, theirs) => ours / theirs);
    report(figure, `${spread(ratios, 2)} × ${other}`, target, isMet(quantile(ratios, 0.5)));
  };
  ratio('Latency, p50', 'durable floor', 'p50', 'at most 1.5 ×', (median) => median <= 1.5);
  ratio('Latency, p99', 'durable floor', 'p99', 'at most 1.5 ×', (median) => median <= 1.5);
  const extra = against('durable floor', 'rss', (ours, theirs) => ours - theirs);
  report('Memory', `durable floor + ${spread(extra, 0)} MiB`, 'at most + 35 MiB', quantile(extra, 0.5) <= 35);
  ratio('Memory', 'Node-RED', 'rss', 'below 1 ×', (median) => median < 1);
  ratio('Peak memory', 'Node-RED', 'peak', 'below 1 ×', (median) => median < 1);
  ratio('CPU', 'Node-RED', 'cpu', 'at most 0.85 ×', (median) => median <= 0.85);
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
  const durable = await flatOut(floor(true), url, seconds);
  const ours = await flatOut(qcfm, url, seconds);
  const measured = `${ours.rate.toFixed(0)}/s with ${ours.lost} lost`;
  report('Highest rate', measured, '500/s', !ours.lost && ours.rate >= 500);
  report(
    'Highest rate against the floor',
    `${(ours.rate / durable.rate).toFixed(2)} × its ${durable.rate.toFixed(0)}/s`,
    'at least 0.5 ×',
    !ours.lost && ours.rate >= durable.rate / 2,
  );
}
