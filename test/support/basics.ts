import { spawn } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parse } from 'csv-parse/sync';
import { expect, test as base } from 'vitest';
import { stringify } from 'yaml';

export { sleep };
export const ROOT = join(import.meta.dirname, '../..');
export const MAIN = join(ROOT, 'dist/src/cli/main.js');
export const ELEMENT = { radius: '156.885 um', length: '6.4 m', coil_radius: '100 mm' };
export const PAPER = { radius: 156.885e-6, length: 6.4, coilRadius: 0.1 };
export const ELEMENT_CONFIG = join(ROOT, 'config/element.yaml');

/** Each test gets a `scene`: a scratch folder, and a list of things to undo when it ends. */
export const test = base.extend<{ scene }>({
  scene: async ({ skip }, use) => {
    const dir = mkdtempSync(join(tmpdir(), 'qcfm-test-'));
    const undo = [];
    await use({
      dir,
      defer: (step) => undo.push(step),
      write(name, content) {
        writeFileSync(
          join(dir, name),
          typeof content === 'string' || Buffer.isBuffer(content) ? content : stringify(content),
        );
        return join(dir, name);
      },
      /** The path of a system program. Without it the test is skipped, except in CI, where that is a failure. */
      needs(program) {
        const folders = [...process.env.PATH.split(':'), '/usr/sbin'];
        const path = folders.map((folder) => join(folder, program)).find((candidate) => existsSync(candidate));
        if (!path && process.env.CI) throw new Error(`${program} is not installed`);
        if (!path) {
          process.stderr.write(`skipped: a test that needs ${program}, which is not installed\n`);
          skip(`${program} is not installed`);
        }
        return path;
      },
    });
    for (const step of undo.reverse()) await step();
    rmSync(dir, { recursive: true, force: true });
  },
});

export async function until(condition, what = String(condition), timeout = 60_000, everyMs = 25) {
  const deadline = performance.now() + timeout;
  for (;;) {
    const value = await condition();
    if (value) return value;
    if (performance.now() > deadline)
      throw new Error(`timed out waiting for ${typeof what === 'function' ? what() : what}`);
    await sleep(everyMs);
  }
}

export function start(program, args, options = {}) {
  const child = spawn(program, args, options);
  const running = { child, stdout: '', stderr: '', ended: undefined };
  child.stdout.setEncoding('utf8').on('data', (text) => (running.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (running.stderr += text));
  const done = new Promise((resolve) =>
    child.on('close', (code, signal) => resolve((running.ended = { code, signal }))),
  );
  const stop = (signal = 'SIGTERM') => {
    if (!running.ended) child.kill(signal);
    return done;
  };
  return Object.assign(running, { done, stop });
}

/**
 * Runs a program to its end. Tests never wait for one synchronously: the simulated instruments of the tests beside them
 * run in the same process, and would stand still.
 */
export async function run(program, args, { input, ...options } = {}) {
  const running = start(program, args.map(String), options);
  running.child.stdin.on('error', () => undefined).end(input);
  const { code } = await running.done;
  return { code, stdout: running.stdout, stderr: running.stderr };
}

export async function runWell(program, args, options) {
  const { code, stdout, stderr } = await run(program, args, options);
  expect(code, `${program}: ${stderr}`).toBe(0);
  return stdout;
}

/** Runs the built command line to its end. */
export function qcfm(...args) {
  const options = typeof args.at(-1) === 'object' ? args.pop() : {};
  return run(process.execPath, [MAIN, ...args], { cwd: ROOT, ...options });
}

export async function qcfmJson(...args) {
  const { code, stdout, stderr } = await qcfm(...args, '--json');
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

export async function freePort() {
  const server = createServer();
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

export const parseCsv = (text) => parse(text, { columns: true, cast: true });
export const fixture = (name) => readFileSync(join(ROOT, 'test/fixtures', name), 'utf8');

export function expectNear(value, expected, relative, what = '') {
  expect(Math.abs(value - expected), `${what} ${value} against ${expected}`).toBeLessThanOrEqual(
    relative * Math.abs(expected),
  );
}

/** The element of a row of check values. */
export const elementOf = (row) => ({
  radius: row.radius_m,
  length: row.length_m,
  coilRadius: row.coil_radius_m,
  straightLength: row.straight_length_m,
  count: row.count,
});
