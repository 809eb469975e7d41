import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from './support/basics.js';

const FILES = ['src', 'drivers']
  .flatMap((top) => readdirSync(join(ROOT, top), { recursive: true }).map((name) => join(top, name)))
  .filter((file) => /\.tsx?$/.test(file));

function importsOf(file) {
  const found = readFileSync(join(ROOT, file), 'utf8').matchAll(/(?:from |import\()'(\.[^']*)\.js'/g);
  return [...found]
    .flatMap(([, path]) => ['ts', 'tsx'].map((end) => join(dirname(file), `${path}.${end}`)))
    .filter((other) => FILES.includes(other));
}

test('no file imports itself, by however long a way, not even for a type', () => {
  const cleared = new Set();
  const visit = (file, way) => {
    expect(way, `the way to ${file}`).not.toContain(file);
    if (!cleared.has(file)) for (const other of importsOf(file)) visit(other, [...way, file]);
    cleared.add(file);
  };
  visit('src/cli/main.ts', []);
  expect(cleared.size).toBeGreaterThan(0.8 * FILES.length);
  for (const file of FILES) visit(file, []);
});
