import { chmodSync, lstatSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect } from 'vitest';
import { parse, stringify } from 'yaml';
import { carryOut, propose } from '../../../src/config/edit/proposal.js';
import { without, withValue } from '../../../src/config/edit/splice.js';
import { loadConfig, loadMeterConfig } from '../../../src/config/load.js';
import { configSchema } from '../../../src/config/schema.js';
import { expectNear, MAIN, qcfm, ROOT, run, test } from '../../support/basics.js';
import { simulateLab } from '../../support/simulated/lab-bench.js';

const CONFIG = `# Ours
Gas: N2   # two spaces too many
id: 0100
element:
    RADIUS: 0.16 mm # nominal
    # about the length
    length: 6.4 m
    coil_radius: 100 mm
    delta: 1.001 # from the bore
uncertainty: {geometry: 1 %, temperature: 0.02 K}
plumbing: # none yet
  # upstream_volume: 5 cm3

# The end
`;
const VOLUME = [{ path: ['plumbing', 'upstream_volume'], value: '10.02 cm3' }];
const NITROGEN = join(ROOT, 'config/examples/nitrogen.csv');

const apply = (file, edits) => carryOut(file, edits, propose(file, edits).digest);

test('an edit changes its own value, in any style of YAML, and nothing else', () => {
  const key = fc.constantFrom('a', 'b', 'c');
  const value = fc.oneof(
    fc.string({ unit: 'grapheme' }),
    fc.constantFrom('0100', '7E2', 'no', 'a: b # c', 'x\ny', '1 %'),
    fc.integer(),
  );
  const block = (inner) => fc.dictionary(key, inner, { noNullPrototype: true });
  const style = fc.record({
    collectionStyle: fc.constantFrom('block', 'flow'),
    indent: fc.integer({ min: 1, max: 5 }),
  });
  fc.assert(
    fc.property(block(block(block(value))), fc.tuple(key, key, key), value, style, (keys, path, typed, options) => {
      const text = `# first\n${stringify({ z: 1, ...keys }, options)}# last\n`;
      const [a, b, c] = path;
      const edited = withValue(text, path, typed);
      expect(parse(edited)).toEqual({ z: 1, ...keys, [a]: { ...keys[a], [b]: { ...keys[a]?.[b], [c]: typed } } });
      expect(edited).toMatch(/^# first\n[^]*# last\n/);
      const others = Object.entries(keys[a]?.[b] ?? {}).filter(([name]) => name !== c);
      expect(parse(without(edited, path))[a][b] ?? {}).toEqual(Object.fromEntries(others));
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('calibrate --apply asks, and then changes only what it has found', async ({ scene }) => {
  const file = scene.write('qcfm.yaml', CONFIG);
  const calibrate = (input) => run(process.execPath, [MAIN, 'calibrate', NITROGEN, '-c', file, '--apply'], { input });
  expect(await calibrate('')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/element.radius +0.16 mm +156\.9/),
  });
  expect(readFileSync(file, 'utf8')).toBe(CONFIG);
  expect((await calibrate('y\n')).code).toBe(0);
  const lines = readFileSync(file, 'utf8').split('\n');
  expect(CONFIG.split('\n').filter((line) => !lines.includes(line))).toEqual([
    '    RADIUS: 0.16 mm # nominal',
    '    delta: 1.001 # from the bore',
    'uncertainty: {geometry: 1 %, temperature: 0.02 K}',
  ]);
  expect(lines).toEqual(
    expect.arrayContaining([
      expect.stringMatching(/RADIUS: 156\.9\d+ um # nominal/),
      '    # from the bore',
      'uncertainty: {temperature: 0.02 K}',
    ]),
  );
  expect(loadConfig(file).model.element.calibration).toMatchObject({ gas: 'N2' });
});

test("a further element's calibration goes into its own block", async ({ scene }) => {
  const file = scene.write(
    'qcfm.yaml',
    `${CONFIG}elements:\n  Large: { radius: 0.16 mm, length: 6.4 m, coil_radius: 0.1 m }\n`,
  );
  expect((await qcfm('calibrate', NITROGEN, '-c', file, '--element', 'large', '--yes')).code).toBe(0);
  const { keys } = loadConfig(file);
  expect([keys.element.radius, keys.uncertainty.geometry]).toEqual([160e-6, 0.01]);
  expectNear(keys.elements.large.radius, 156.92e-6, 1e-4);
});

test('a file keeps its line ends, its mode and its link, however it was saved', ({ scene }) => {
  const expected = CONFIG.replace('# none yet\n', '# none yet\n  upstream_volume: 10.02 cm3\n');
  const windows = (text) => text.replaceAll('\n', '\r\n');
  for (const [i, [saved, result]] of [
    [CONFIG, expected],
    [`\ufeff${windows(CONFIG)}`, windows(expected)],
    [Buffer.from(`\ufeff${windows(CONFIG)}`, 'utf16le'), windows(expected)],
  ].entries()) {
    const file = scene.write(`${i}.yaml`, saved);
    chmodSync(file, 0o640);
    symlinkSync(file, `${file}.link`);
    apply(`${file}.link`, VOLUME);
    expect([
      readFileSync(file, 'utf8'),
      statSync(file).mode & 0o777,
      lstatSync(`${file}.link`).isSymbolicLink(),
    ]).toEqual([result, 0o640, true]);
  }
});

test('nothing is written that was not confirmed, may not be written, or would reach further', ({ scene }) => {
  const file = scene.write('qcfm.yaml', CONFIG);
  const { digest } = propose(file, VOLUME);
  scene.write('qcfm.yaml', `${CONFIG}# meanwhile\n`);
  expect(() => carryOut(file, VOLUME, digest)).toThrow('has changed since');
  chmodSync(file, 0o444);
  expect(() => apply(file, VOLUME)).toThrow('may not write');
  const text = CONFIG.replace(
    '  # upstream_volume: 5 cm3',
    '  upstream_volume: &both 5 cm3\n  downstream_volume: *both',
  );
  const shared = scene.write('shared.yaml', text);
  expect(() => apply(shared, VOLUME)).toThrow('would also change something else');
  expect([readFileSync(file, 'utf8'), readFileSync(shared, 'utf8')]).toEqual([`${CONFIG}# meanwhile\n`, text]);
});

test('init writes every block, and each is valid when it is uncommented, alone or with all the others', async ({
  scene,
}) => {
  const file = join(scene.dir, 'qcfm.yaml');
  await qcfm('init', file);
  const text = readFileSync(file, 'utf8');
  const blocks = text.match(/^# [a-z_]+:.*\n(# {3}.*\n)*/gm);
  const uncomment = (whole, block) => whole.replace(block, block.replace(/^# /gm, ''));
  for (const block of blocks) {
    const { written } = loadMeterConfig(scene.write('one.yaml', uncomment(text, block)));
    expect(written).toHaveProperty(/\w+/.exec(block)[0]);
  }
  const { written } = loadMeterConfig(scene.write('all.yaml', blocks.reduce(uncomment, text)));
  expect(Object.keys(written).sort()).toEqual(Object.keys(configSchema.shape).sort());
});

test('a volume that was measured with the nominal radius does not spoil the calibration', async ({ scene }) => {
  const it = await simulateLab(scene, {
    keys: { element: { radius: '0.16 mm', length: '6.4 m', coil_radius: '100 mm' } },
  });
  await it.call('tare');
  await it.flip('flow 7 umol/s');
  await it.cli('volume', '--yes');
  for (const umol of [10, 13, 16]) {
    await it.flip(`flow ${umol} umol/s`);
    const point = await it.call('point', { duration: '20 s', reference: `${umol} umol/s` });
    expect(point.plumbing_mol_s / point.flow_mol_s).toBeGreaterThan(0.03);
  }
  expectNear((await it.json('calibrate', '--points')).radius_m, 156.885e-6, 1e-4);
});

test('a volume and a leak are put into force, and go stale with what they rest on', async ({ scene }) => {
  const element = { radius: '0.16 mm', length: '6.4 m', coil_radius: '100 mm' };
  const it = await simulateLab(scene, { bench: { controller: 'alicat', valves: true }, keys: { element } });
  await it.call('tare');
  await it.call('valve', { name: 'inlet', position: 'open' });
  await it.flip('mfc set SETPOINT=30');
  const volume = await it.cli('volume', '--yes');
  expect(volume.stderr).toContain('the daemon has put it into force');
  expectNear(it.daemon.meter.settings.plumbing.volume, 10e-6 * (160 / 156.885) ** 4, 0.02);
  await it.flip('leak 20 nmol/s');
  await it.call('leak-check');
  const { changes, digest } = await it.call('apply', { finding: 'leak' });
  expect([changes.map(({ key }) => key), it.daemon.meter.settings.plumbing.leak]).toEqual([
    ['plumbing.leak', 'plumbing.u_leak', 'plumbing.leak_pressure'],
    0,
  ]);
  await it.call('apply', { finding: 'leak', digest });
  expect(it.daemon.meter.settings.plumbing.leak).toBeGreaterThan(5e-9);

  scene.write('qcfm.yaml', readFileSync(it.config, 'utf8').replace('0.16 mm', '156.885 um'));
  await expect(it.call('apply', { finding: 'leak' })).rejects.toThrow('differs from what is in force');
  expect((await it.call('reload')).warning).toContain('whose flow has changed by -7.6 %');
  await expect(it.call('apply', { finding: 'leak' })).rejects.toThrow('must be measured again');
  await expect(it.call('apply', { finding: 'laboratory', laboratory: { sensors: 'x' } })).rejects.toThrow(
    'unknown key',
  );
});
