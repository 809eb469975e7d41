// The daemon flat out, with one fault after another, and its broker link cut now and then.
import { once } from 'node:events';
import { join } from 'node:path';
import mqtt from 'mqtt';
import { flipSwitch } from '../../dist/src/simulator/switches.js';
import { MAIN, report, scene, simulatedBench, sleep, start, subscribe, until, usage, writeConfig } from './harness.js';

const FAULTS = [
  'unplug',
  'garble',
  'silence',
  'unplug-quietly',
  'truncate',
  'flood',
  'lose-digit',
  'wrong-baud',
  'power-cycle',
];
const SENSORS = ['p1', 't1', 'p2', 't2'];

export function endurance({ url, long }) {
  const total = long ? 1e6 : 1e5;
  return scene(async (here) => {
    const bench = await simulatedBench(here, 0);
    let [last, lost, hasFlow] = [0, 0, false];
    await subscribe(here, url, (payload) => {
      const { seq, flags } = JSON.parse(payload);
      if (seq <= last) return;
      lost += seq - last - 1;
      [last, hasFlow] = [seq, !flags.includes('lost')];
    });
    const config = writeConfig(here, bench, {
      poll_interval: '1 ms',
      mqtt: { url, backlog_rate: 0, overlap: '0 s' },
      http: { listen: 0 },
    });
    const node = ['--expose-gc', '--import', join(import.meta.dirname, 'heap-probe.js')];
    const daemon = start(here, process.execPath, [...node, MAIN, 'run', '--config', config], {
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });

    const marks = [];
    let faults = 0;
    for (; last < total; faults++) {
      const sensor = SENSORS[faults % SENSORS.length];
      await flipSwitch(bench, `${sensor} ${FAULTS[faults % FAULTS.length]}`);
      // A client with the daemon's id makes the broker drop the daemon.
      if (faults % 5 === 4) await (await mqtt.connectAsync(url, { clientId: 'qcfm-demo' })).endAsync();
      await sleep(1000);
      await flipSwitch(bench, `${sensor} clear`);
      await sleep(2000);
      await until(() => hasFlow, 'recovery');
      daemon.send('heap');
      marks.push({ seq: last, heap: (await once(daemon, 'message'))[0] / 2 ** 20, ...usage(daemon.pid) });
    }
    // The first fifth is left out: the compiler is still at work then.
    const [early, late] = [marks.find(({ seq }) => seq > total / 5), marks.at(-1)];
    const change = (key, digits) => `${early[key].toFixed(digits)} to ${late[key].toFixed(digits)}`;
    report(
      `${last} readings, ${faults} faults`,
      `heap ${change('heap', 1)} MiB, resident ${change('rss', 0)} MiB, descriptors ${change('descriptors', 0)}, ${lost} lost`,
      'flat (heap within 1 MiB)',
      late.heap - early.heap < 1 && late.descriptors <= early.descriptors && !lost,
    );
  });
}
