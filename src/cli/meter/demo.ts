import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { firstValueFrom, skip } from 'rxjs';
import { stringify } from 'yaml';
import { NoteFile } from '../../bench/safety/note-file.js';
import { Refusal } from '../../common/errors.js';
import { inCelsius, inKilopascals, micro, percent, roundTogether } from '../../common/format.js';
import { ifKnown } from '../../common/known.js';
import { createLogger } from '../../common/log.js';
import { openOutlet } from '../../common/outlet.js';
import { loadMeterConfig } from '../../config/load.js';
import type { Handlers } from '../../control/contract.js';
import { type Daemon, startDaemon } from '../../daemon.js';
import { fieldsOfPlan } from '../../record/job-fields.js';
import type { Reading } from '../../record/reading.js';
import {
  type Bench,
  benchConfig,
  OFFSETS,
  plumbingKeys,
  SIMULATED_LABORATORY,
  startBench,
} from '../../simulator/bench.js';
import { flipSwitch } from '../../simulator/switches.js';
import { untilStopped } from './signals.js';

const FLOWS_UMOL_S = [10, 1, 20, 35, 5];
const READINGS_PER_FLOW = 12;
const PLAN = {
  device: 'mfc',
  set_points: ['10 %', '25 %', '50 %', '75 %', '100 %'],
  average: '3 s',
  tolerance: { reading: '0.8 %', full_scale: '0.2 %' },
};

const stdout = openOutlet(1);
const say = (line: string): void => stdout.write(line + '\n');

function describe(reading: Reading): string {
  const { flow_mol_s: flow, u_flow_mol_s: u = 0, flow_sccm: sccm = 0, flags } = reading;
  const [value, spread] = roundTogether((flow ?? 0) * 1e6, u * 1e6);
  return [
    reading.time.slice(11, 19),
    flow === undefined
      ? 'no flow'
      : `${value.padStart(8)} ± ${spread.padEnd(7)} µmol/s ${sccm.toFixed(4).padStart(8)} sccm`,
    `P1 ${inKilopascals(reading.p1_pa ?? NaN)}`,
    `P2 ${inKilopascals(reading.p2_pa ?? NaN)}`,
    inCelsius(reading.t_k ?? NaN),
    reading.quality + (flags && ` (${flags})`),
  ].join('  ');
}

/** Tares at zero flow, then steps through the flows until someone takes over. It never returns. */
async function perform({ meter, execute }: Daemon, bench: Bench, manual: () => boolean): Promise<void> {
  meter.readings.subscribe(({ reading }) => say(describe(reading)));
  meter.events.subscribe(({ type }) => {
    if (type !== 'gas' && type !== 'element') return;
    const { gas, element } = meter.settings;
    const change = type === 'gas' ? { gas } : { gas, element };
    try {
      bench.process.set(change);
    } catch {
      bench.process.set({ ...change, flow: 0 });
    }
  });

  say(`Taring at zero flow. The simulated gauges differ by ${OFFSETS.p1 - OFFSETS.p2} Pa.`);
  const tare = await execute('tare', {}, { signal: new AbortController().signal, progress: () => undefined });
  say(tare.ok ? `Tared: offset ${tare.result.offset_pa.toFixed(2)} Pa.` : tare.error);
  for (let step = 0; ; step++) {
    if (!manual()) {
      bench.process.set({ flow: FLOWS_UMOL_S[step % FLOWS_UMOL_S.length]! * 1e-6 });
      say(`Simulated flow set to ${micro(bench.process.truth.flow)} µmol/s.`);
    }
    await firstValueFrom(meter.readings.pipe(skip(READINGS_PER_FLOW - 1)));
  }
}

interface Options {
  readonly duration?: number;
  readonly tcp?: boolean;
  readonly httpPort?: number;
  readonly mqttPort?: number;
}

/** The demo's flows settle at once, so its plan can be a quick one. */
function saveQuickPlan({ meter }: Daemon): void {
  const fields = fieldsOfPlan({ ...PLAN, before: ['purge'] });
  meter.ledger.putPlan({ name: 'Quick trial', saved: new Date().toISOString(), fields });
}

export async function run(options: Options): Promise<void> {
  const stopped = untilStopped();
  const folder = mkdtempSync(join(tmpdir(), 'qcfm-demo-'));
  const bench = await startBench({ folder, tcp: options.tcp, integrationMs: 200, controller: 'alicat' });
  let daemon: Daemon | undefined;
  try {
    const file = join(folder, 'qcfm.yaml');
    writeFileSync(
      file,
      stringify(
        benchConfig(bench, {
          poll_interval: '500 ms',
          plumbing: plumbingKeys(bench),
          laboratory: SIMULATED_LABORATORY,
          connectors: { left: { port: bench.cables.mfc?.port } },
          http: ifKnown(options.httpPort, (port) => ({ listen: port })),
          mqtt: ifKnown(options.mqttPort, (port) => ({ embedded_port: port })),
        }),
      ),
    );
    const plan = join(folder, 'plan.yaml');
    writeFileSync(plan, stringify(PLAN));
    const simulate: Handlers['simulate'] = async ({ flow, gain }) => {
      if (daemon?.meter.procedure?.name === 'sweep') throw new Refusal('a sweep has the flow');
      if (gain !== undefined) {
        await flipSwitch(bench, `mfc set GAIN=${gain * 100}`);
        say(`The simulated controller's gain error is now ${percent(gain, 2)}.`);
      }
      if (flow !== undefined) {
        await flipSwitch(bench, `flow ${flow}`);
        say(`Simulated flow set to ${micro(bench.process.truth.flow)} µmol/s.`);
      }
      return { flow_mol_s: bench.process.truth.flow, gain: bench.controller?.errors.gain };
    };
    daemon = await startDaemon(loadMeterConfig(file), createLogger('warn'), { simulate });
    const {
      broker: { url: broker },
      page,
      sccm_at: sccmAt,
    } = daemon.status();
    const taken = [
      options.httpPort && !page && `--http-port ${options.httpPort}`,
      options.mqttPort && new URL(broker).port !== String(options.mqttPort) && `--mqtt-port ${options.mqttPort}`,
    ].find(Boolean);
    if (taken) throw new Refusal(`${taken} cannot be used; another program may have that port`);
    saveQuickPlan(daemon);
    say(`qcfm demo: nitrogen through a simulated quartz capillary. Ctrl-C stops it.

  Its sccm       at ${sccmAt}
  Operator page  ${page}
  Broker         ${broker}
  Subscribe      mosquitto_sub -h 127.0.0.1 -p ${new URL(broker).port} -t 'qcfm/demo/#' -v
  Commands       npx qcfm status --config ${file}
  Calibrate its flow controller on that page, under Jobs, or with
                 npx qcfm sweep --config ${file} ${plan}
`);
    // A user's command ends the stepping, which would otherwise spoil a tare or a point.
    let manual = false;
    const performing = perform(daemon, bench, () => manual);
    daemon.meter.commands.subscribe((name) => (manual ||= name !== 'status' && name !== 'total'));
    const timeUp = new Promise((resolve) => options.duration && setTimeout(resolve, options.duration * 1000));
    await Promise.race([stopped, timeUp, performing, daemon.failed]);
  } finally {
    await daemon?.stop();
    // The bench ends with the demo.
    if (daemon) new NoteFile(daemon.meter.config.file, undefined).clear();
    bench.close();
    rmSync(folder, { recursive: true, force: true });
  }
  process.exit();
}
