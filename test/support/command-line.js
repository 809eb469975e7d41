// The built command line within this process, which saves starting Node and loading the modules for each command.
import { AsyncLocalStorage } from 'node:async_hooks';
import { readdirSync } from 'node:fs';

export const WAIT_FOR_BENCH =
  'tare point volume purge leak-check sweep follow cancel safe confirm devices valve check init connect retake'.split(
    ' ',
  );

const MAIN = new URL('../../dist/src/cli/main.js', import.meta.url);
const commands = new AsyncLocalStorage();
let started = 0;
let running = 0;

const { argv } = process;
Object.defineProperty(process, 'argv', { get: () => commands.getStore()?.argv ?? argv, configurable: true });
for (const name of ['stdout', 'stderr']) {
  const write = process[name].write.bind(process[name]);
  process[name].setMaxListeners(0).write = (text, ...rest) => {
    const command = commands.getStore();
    if (!command) return write(text, ...rest);
    command[name] += text;
    return true;
  };
}
process.setMaxListeners(0);

/** Loading blocks this process, and with it a simulator that runs in real time, so do that before one starts. */
export async function loadCommands() {
  for (const folder of ['operate/', 'record/'].map((name) => new URL(name, MAIN))) {
    for (const name of readdirSync(folder)) if (name.endsWith('.js')) await import(new URL(name, folder));
  }
}

/** Not for a command that reads its input, takes signals or runs until it is stopped. Two must not end together, as they share the exit code. */
export async function runCommandLine(args) {
  const command = { argv: [process.execPath, MAIN.pathname, ...args.map(String)], stdout: '', stderr: '' };
  running++;
  try {
    // Node evaluates a module once for each URL.
    await commands.run(command, () => import(`${MAIN}?${started++}`));
    return { code: process.exitCode ?? 0, stdout: command.stdout, stderr: command.stderr };
  } finally {
    process.exitCode = undefined;
    // It slows every promise.
    if (--running === 0) commands.disable();
  }
}
