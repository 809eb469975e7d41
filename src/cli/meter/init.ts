import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { isTcp } from '../../../drivers/line/transport.js';
import { type Found, probePort } from '../../../drivers/probe.js';
import { THERMOMETER_DRIVERS } from '../../../drivers/temperature/registry.js';
import { InputError, messageOf, Refusal } from '../../common/errors.js';
import { type Value, withValue } from '../../config/edit/splice.js';
import { identifier } from '../../config/fields.js';
import { print, type Row, table, writeOutput } from '../output.js';

interface Options {
  readonly config: string;
  readonly id: string;
  readonly probe?: string[];
  readonly force?: boolean;
}

type Keys = Extract<Value, object>;

const TEMPLATE = join(dirname(createRequire(import.meta.url).resolve('qcfm/package.json')), 'config/qcfm.yaml');

/** By name only: no port is opened. The names under by-id come first, because they survive replugging. */
function listPorts(): string[] {
  const list = (folder: string, pattern: RegExp): string[] =>
    (existsSync(folder) ? readdirSync(folder) : [])
      .filter((name) => pattern.test(name))
      .map((name) => join(folder, name));
  return [
    ...list('/dev/serial/by-id', /./),
    ...list('/dev/serial/by-path', /./),
    ...list('/dev', /^(tty(USB|ACM|AMA|S)\d+|cu\..*)$/),
  ];
}

/** The sensor blocks for what was found. A readout with channels that is the only one serves as both thermometers. */
function sensorBlocks(found: readonly Found[]): [string, Keys][] {
  const keys = ({ driver, port, baud, framing, address, serial_number }: Found): Keys => ({
    driver,
    port,
    baud,
    framing,
    address,
    serial_number,
  });
  const readouts = found.filter(({ driver }) => driver !== 'digiquartz');
  const thermometers = readouts.flatMap((one) => {
    const { channels } = THERMOMETER_DRIVERS[one.driver as keyof typeof THERMOMETER_DRIVERS];
    const inputs = /336/.test(one.model ?? '') ? ['A', 'B'] : channels;
    return inputs.length
      ? inputs.slice(0, readouts.length > 1 ? 1 : 2).map((channel) => ({ ...keys(one), channel }))
      : [keys(one)];
  });
  const gauges = found.filter(({ driver }) => driver === 'digiquartz').map(keys);
  const named = (letter: string, blocks: Keys[]): [string, Keys][] =>
    blocks.slice(0, 2).map((block, i) => [`${letter}${i + 1}`, block]);
  return [...named('p', gauges), ...named('t', thermometers)];
}

export async function run(positional: string | undefined, options: Options): Promise<void> {
  const file = positional ?? options.config;
  const id = identifier.safeParse(options.id);
  if (!id.success) throw new InputError(`--id ${id.error.issues[0]!.message}`);
  if (existsSync(file) && !options.force) throw new Refusal(`${file} exists; add --force to replace it`);

  const found: Found[] = [];
  const rows: Row[] = [];
  for (const port of new Set(options.probe?.map((typed) => (isTcp(typed) ? typed : resolve(typed))))) {
    const here = await probePort(port).catch((error: unknown) => void rows.push([port, messageOf(error)]));
    if (here?.length === 0) rows.push([port, 'no answer at the usual settings']);
    for (const one of here ?? [])
      rows.push([port, `${one.driver}, serial ${one.serial_number ?? 'not given'}, ${one.baud} ${one.framing}`]);
    found.push(...(here ?? []));
  }

  // The service's own folder, for a config that is the service's.
  const forService = resolve(file).startsWith('/etc/qcfm/');
  let text = withValue(readFileSync(TEMPLATE, 'utf8'), ['id'], id.data);
  text = withValue(text, ['state_dir'], forService ? `/var/lib/qcfm/${id.data}` : `${id.data}-state`);
  for (const [name, block] of sensorBlocks(found)) text = withValue(text, ['sensors', name], block);
  writeOutput(file, text);

  const ports = listPorts();
  const curveless = found.some(({ driver }) => driver !== 'digiquartz' && THERMOMETER_DRIVERS[driver].needsCurve);
  print(
    {},
    {},
    ports.length ? `Serial ports:\n${ports.map((port) => `  ${port}`).join('\n')}` : 'No serial ports were found.',
    rows.length ? table(rows) : 'No port was opened. Name ports with --probe to have their instruments filled in.',
    `Wrote ${file}. Enter your element${curveless ? " and each probe's curve" : ''}, make sure that p1 is the upstream gauge, then run:\n  qcfm check --config ${file}`,
  );
}
