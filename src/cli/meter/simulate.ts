import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { stringify } from 'yaml';
import { THERMOMETER_DRIVER_NAMES, type ThermometerDriverName } from '../../../drivers/temperature/registry.js';
import { InputError, messageOf, Refusal } from '../../common/errors.js';
import { ifKnown } from '../../common/known.js';
import { loadConfig } from '../../config/load.js';
import {
  benchConfig,
  type BenchOptions,
  plumbingKeys,
  SIMULATED_LABORATORY,
  startBench,
} from '../../simulator/bench.js';
import { CONTROLLERS } from '../../simulator/flow/controllers.js';
import { flipSwitch, SWITCH_HELP } from '../../simulator/switches.js';
import { warn, writeOutput } from '../output.js';
import { catalogueOf, keysToCopy } from './catalogue.js';
import { untilStopped } from './signals.js';

interface Options extends Pick<BenchOptions, 'wiring' | 'seed' | 'tcp' | 'controller' | 'valves'> {
  readonly dir?: string;
  readonly config?: string;
  readonly thermometer: ThermometerDriverName;
  readonly integration?: number;
  readonly set?: string[];
}

const HEADING = '# Written by qcfm simulate, which replaces it at each start.\n';

export async function run(options: Options): Promise<void> {
  if (!THERMOMETER_DRIVER_NAMES.includes(options.thermometer)) {
    throw new InputError(`--thermometer must be one of ${THERMOMETER_DRIVER_NAMES.join(', ')}`);
  }
  if (options.controller && !Object.hasOwn(CONTROLLERS, options.controller)) {
    throw new InputError(`--controller must be one of ${Object.keys(CONTROLLERS).join(', ')}`);
  }
  const given = ifKnown(options.config, (path) => loadConfig(path));
  const stopped = untilStopped();
  const folder = options.dir ? resolve(options.dir) : mkdtempSync(join(tmpdir(), 'qcfm-bench-'));
  const file = join(folder, 'qcfm.yaml');
  if (existsSync(file) && !readFileSync(file, 'utf8').startsWith(HEADING))
    throw new Refusal(`${file} is not the simulator's; choose another --dir`);
  const integrationMs = Math.round((options.integration ?? 0.666) * 1000);
  const catalogue = catalogueOf(given, file);
  const truth = given && { gas: given.model.gas, element: given.model.element };
  const bench = await startBench({ ...options, truth, folder: join(folder, 'ports'), integrationMs });
  try {
    for (const line of options.set ?? []) await flipSwitch(bench, line, catalogue);
    const poll = `${Math.max(100, Math.ceil((3 * integrationMs) / 100) * 100)} ms`;
    const keys = {
      id: 'simulated',
      poll_interval: poll,
      plumbing: plumbingKeys(bench),
      laboratory: SIMULATED_LABORATORY,
      connectors: ifKnown(bench.cables.mfc, ({ port }) => ({ left: { port } })),
      ...(given && keysToCopy(given)),
    };
    writeOutput(file, HEADING + stringify(benchConfig(bench, keys)));
    process.stdout.write(`${file}\n`);
    warn(
      `the bench is running. Start the daemon with: qcfm run --config ${file}\nType a switch and Enter:\n${SWITCH_HELP}`,
    );
    createInterface(process.stdin).on('line', (line) => {
      if (!line.trim()) return;
      flipSwitch(bench, line, catalogue).then(
        () => warn(`set: ${line}`),
        (error: unknown) => warn(messageOf(error)),
      );
    });
    await stopped;
  } finally {
    bench.close();
    if (!options.dir) rmSync(folder, { recursive: true, force: true });
  }
  process.exit();
}
