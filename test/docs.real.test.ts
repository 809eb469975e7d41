import { chmodSync, existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ESLint } from 'eslint';
import { expect } from 'vitest';
import { jsonSchema } from '../src/config/schema.js';
import { FLAGS } from '../src/record/flags.js';
import { FIELDS } from '../src/record/reading.js';
import { MAIN, qcfm, ROOT, sleep, start, test, until } from './support/basics.js';

const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
];
const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const blocks = (page, language) =>
  [...read(page).matchAll(new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``, 'g'))].map(([, text]) => text);
const commands = (page) => blocks(page, 'sh').flatMap((text) => text.trim().split('\n'));

test('every qcfm command in the manual runs', async ({ scene }) => {
  chmodSync(scene.write('qcfm', `#!/bin/sh\nexec "${process.execPath}" "${MAIN}" "$@"\n`), 0o755);
  symlinkSync(join(ROOT, 'config'), join(scene.dir, 'config'));
  const shell = (line) =>
    start('sh', ['-c', `exec ${line}`], {
      cwd: scene.dir,
      env: { ...process.env, PATH: `${scene.dir}:${process.env.PATH}` },
    });
  // The other pages use the bench and the daemon that this one starts.
  const pages = new Set(['docs/operate.md', 'docs/points.md', 'docs/sweep.md', ...PAGES]);
  // This one starts a bench that no other page needs, so it goes last.
  pages.delete('docs/elements.md');
  const lines = [...pages, 'docs/elements.md'].flatMap(commands).filter((line) => line.startsWith('qcfm '));
  expect(lines.length).toBeGreaterThan(40);
  let bench;
  for (const line of lines) {
    if (line.startsWith('qcfm point ')) {
      bench.child.stdin.write('flow 10 umol/s\n');
      await sleep(3000);
    }
    if (line.startsWith('qcfm volume ')) bench.child.stdin.write('volume 2 cm3\nflow 5 umol/s\n');
    if (line.includes('piston.csv')) {
      const rows = Array.from({ length: 300 }, (_, i) => `${new Date(Date.now() - (300 - i) * 1000).toISOString()},10`);
      scene.write('piston.csv', `time,flow (umol/s)\n${rows.join('\n')}`);
    }
    const running = shell(line);
    scene.defer(() => running.stop());
    if (/^qcfm (simulate|run) /.test(line)) {
      bench ??= running;
      await until(
        () => /is running|p1 is connected/.test(running.stderr),
        () => `${line}\n${running.stderr}`,
      );
    } else expect((await running.done).code, `${line}\n${running.stderr}`).toBe(0);
  }
});

test('the commands that need root name real files and options', async () => {
  const lines = commands('docs/install.md');
  const files = lines.flatMap((line) => /^sudo install .*?(systemd\/\S+)/.exec(line)?.[1] ?? []);
  expect(files.map((file) => existsSync(join(ROOT, file)))).toEqual([true, true, true]);
  for (const [, name, rest] of lines.map((line) => /^sudo (?:-u qcfm )?qcfm (\w+)(.*)/.exec(line)).filter(Boolean)) {
    const { stdout } = await qcfm(name, '--help');
    for (const flag of rest.match(/--[\w-]+/g)) expect(stdout).toContain(flag);
  }
});

test("the library's example runs", async () => {
  const example = start(process.execPath, ['--input-type=module', '-e', blocks('docs/model.md', 'js')[0]], {
    cwd: ROOT,
  });
  await example.done;
  expect(example.stdout).toContain('0.00001266');
});

test('the manual has every config key, field and flag, and its links lead somewhere', () => {
  const keys = new Set();
  JSON.parse(
    jsonSchema(),
    (name, value) => (name === 'properties' && Object.keys(value).forEach((key) => keys.add(key)), value),
  );
  const missing = (words, text) => [...words].filter((word) => !new RegExp(`[\`.]${word}[\`.]`).test(text));
  expect(missing(keys, read('docs/configuration.md') + read('docs/uncertainty.md'))).toEqual([]);
  expect(missing([...FIELDS, ...Object.keys(FLAGS)], read('docs/mqtt.md'))).toEqual([]);
  for (const page of PAGES) {
    for (const [link, file, anchor] of read(page).matchAll(/\]\(([^)#]*)(?:#([^)]+))?\)/g)) {
      const target = file ? join(dirname(page), file) : page;
      expect(existsSync(join(ROOT, target)), `${page}: ${link}`).toBe(true);
      if (anchor)
        expect(read(target), `${page}: ${link}`).toMatch(new RegExp(`^#+ ${anchor.replaceAll('-', ',? ')}$`, 'im'));
    }
  }
});

test("the lint rule holds the design's import directions", async () => {
  const eslint = new ESLint({ cwd: ROOT });
  const refused = async (filePath, from) => {
    const [{ messages }] = await eslint.lintText(`import '${from}';\n`, { filePath });
    return messages.some(({ ruleId }) => ruleId === 'no-restricted-imports');
  };
  expect(await refused('src/physics/a.js', 'node:fs')).toBe(true);
  expect(await refused('src/physics/a.js', '../common/units.js')).toBe(true);
  expect(await refused('drivers/a.js', '../src/common/units.js')).toBe(true);
  expect(await refused('src/pipeline/a.js', '../store/store.js')).toBe(true);
  expect(await refused('src/physics/flow/a.js', '../../common/units.js')).toBe(true);
  expect(await refused('drivers/line/a.js', '../pressure/gauge.js')).toBe(true);
  expect(await refused('drivers/pressure/a.js', '../temperature/scpi.js')).toBe(true);
  expect(await refused('src/meter/a.js', '../procedures/tare.js')).toBe(true);
  expect(await refused('src/procedures/a.js', '../control/commands.js')).toBe(true);
  expect(await refused('src/metrology/a.js', '../cli/output.js')).toBe(true);
  expect(await refused('src/publish/sparkplug/a.js', '../../meter/meter.js')).toBe(true);
  expect(await refused('src/web/a.js', '../metrology/reports.js')).toBe(false);
  expect(await refused('src/store/a.js', '../record/sample.js')).toBe(false);
});

test("each folder of tests is named after one of the code's", () => {
  const own = /^(support|fixtures|bench)\b/;
  const folders = new Set(readdirSync(join(ROOT, 'test'), { recursive: true }).map(dirname));
  const mirrors = (folder) => existsSync(join(ROOT, folder.startsWith('drivers') ? '' : 'src', folder));
  expect([...folders].filter((folder) => !own.test(folder) && !mirrors(folder))).toEqual([]);
});
