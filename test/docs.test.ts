import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ESLint } from 'eslint';
import { expect } from 'vitest';
import { jsonSchema } from '../src/config/schema.js';
import { FLAGS } from '../src/record/flags.js';
import { FIELDS } from '../src/record/reading.js';
import { qcfm, ROOT, start, test } from './support/basics.js';
import { blocks, commands, PAGES, read } from './support/manual.js';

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
  expect(await refused('src/web/a.js', '../report/document.js')).toBe(false);
  expect(await refused('src/store/a.js', '../record/sample.js')).toBe(false);
});

test("each folder of tests is named after one of the code's", () => {
  const own = /^(support|fixtures|bench)\b/;
  const folders = new Set(readdirSync(join(ROOT, 'test'), { recursive: true }).map(dirname));
  const mirrors = (folder) => existsSync(join(ROOT, folder.startsWith('drivers') ? '' : 'src', folder));
  expect([...folders].filter((folder) => !own.test(folder) && !mirrors(folder))).toEqual([]);
});
