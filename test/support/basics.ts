import { spawn } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test as base } from 'vitest';
import { runCommandLine, WAIT_FOR_BENCH } from './command-line.js';
import { inScene } from './scene.js';

export { sleep, until } from './waiting.js';
export const ROOT = join(import.meta.dirname, '../..');
export const MAIN = join(ROOT, 'dist/src/cli/main.js');
export const ELEMENT = { radius: '156.885 um', length: '6.4 m', coil_radius: '100 mm' };
export const PAPER = { radius: 156.885e-6, length: 6.4, coilRadius: 0.1 };
export const ELEMENT_CONFIG = join(ROOT, 'config/element.yaml');

/** Each test gets a `scene`: a scratch folder, and a list of things to undo when it ends. */
export const test = base.extend<{ scene }>({
  scene: ({ skip }, use) => {
    /** The path of a system program. Without it the test is skipped, except in CI, where that is a failure. */
    function needs(program) {
      const folders = [...process.env.PATH.split(':'), '/usr/sbin'];
      const path = folders.map((folder) => join(folder, program)).find((candidate) => existsSync(candidate));
      if (!path && process.env.CI) throw new Error(`${program} is not installed`);
      if (!path) {
        process.stderr.write(`skipped: a test that needs ${program}, which is not installed\n`);
        skip(`${program} is not installed`);
      }
      return path;
    }
    return inScene((scene) => use({ ...scene, needs }));
  },
});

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

/** Runs the built command line to its end, as a process of its own. */
export function spawnQcfm(...args) {
  const options = typeof args.at(-1) === 'object' ? args.pop() : {};
  return run(process.execPath, [MAIN, ...args], { cwd: ROOT, ...options });
}

let lastCommand = Promise.resolve();

/** The same within this process, one at a time, unless the command takes its time or has options for a process. */
export function qcfm(...args) {
  if (typeof args.at(-1) === 'object' || ['run', ...WAIT_FOR_BENCH].includes(args[0])) return spawnQcfm(...args);
  const run = () => runCommandLine(args);
  return (lastCommand = lastCommand.then(run, run));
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
