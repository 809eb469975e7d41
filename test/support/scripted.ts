// Instruments that follow a script: on a pseudo-terminal in real time, or in memory in simulated time.
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import timers from 'node:timers/promises';
import { vi } from 'vitest';
import { Line } from '../../drivers/line/line.js';
import * as transport from '../../drivers/line/transport.js';
import { openPseudoTerminal } from '../../src/simulator/endpoint.js';

/**
 * From here to the test's end, time passes only while the test waits, and instruments are in memory. The clock is
 * global, so such a test cannot be concurrent.
 */
export function simulateTime(scene) {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'performance'] });
  vi.setTimerTickMode('nextTimerAsync');
  const { setTimeout: later, setInterval: every } = globalThis;
  const ports = new Map();
  let overdue;
  const stallable = (start) => (work, ms) => start(() => (overdue ? overdue.add(work) : work()), ms);
  Object.assign(globalThis, { setTimeout: stallable(later), setInterval: stallable(every) });
  const spies = [
    vi.spyOn(timers, 'setTimeout').mockImplementation((ms) => new Promise((done) => setTimeout(done, ms))),
    vi.spyOn(transport, 'openTransport').mockImplementation(async ({ port }, events) => ports.get(port).open(events)),
  ];
  syncBuiltinESMExports();
  scene.defer(() => {
    spies.forEach((spy) => spy.mockRestore());
    syncBuiltinESMExports();
    Object.assign(globalThis, { setTimeout: later, setInterval: every });
    vi.useRealTimers();
  });

  scene.openEndpoint = (port, receive) => {
    let host;
    const unread = [];
    const read = () => !overdue && unread.length && host?.data(Buffer.concat(unread.splice(0)));
    const open = (events) => {
      host = events;
      return { write: (bytes) => later(receive, 0, bytes), close: async () => (host = undefined) };
    };
    ports.set(port, { open, read });
    return { port, write: (bytes) => unread.push(bytes) && later(read, 0), close: () => undefined };
  };
  return {
    /** Timers for an instrument, which runs on while the computer stalls. */
    later,
    every,
    wait: (ms) => new Promise((done) => later(done, ms)),
    /** The computer stands still. Afterwards, as in Node, its timers fire before the waiting bytes are read. */
    stall(ms) {
      overdue = new Set();
      later(() => {
        const due = overdue;
        overdue = undefined;
        due.forEach((work) => work());
        later(() => ports.forEach(({ read }) => read()), 0);
      }, ms);
    },
  };
}

async function wire(scene, settings, receive) {
  if (!scene.openEndpoint) scene.needs('script');
  const endpoint = await (scene.openEndpoint ?? openPseudoTerminal)(join(scene.dir, `port${Math.random()}`), receive);
  const line = new Line({ ...settings, port: endpoint.port });
  scene.defer(async () => {
    await line.close();
    endpoint.close();
  });
  return { line, endpoint };
}

/** `script` maps a command to its reply, or to a function of `say`. */
export async function instrument(scene, settings, script) {
  const heard = [];
  let rest = '';
  const say = (text) => endpoint.write(Buffer.from(text, 'latin1'));
  const { line, endpoint } = await wire(scene, settings, (bytes) => {
    const lines = (rest + bytes).split(/[\r\n]/);
    rest = lines.pop();
    for (const line of lines.filter(Boolean)) {
      heard.push(line);
      script.every?.(line, say);
      if (typeof script[line] === 'function') script[line](say);
      else if (script[line]) say(script[line]);
    }
  });
  return { line, heard, say, unplug: () => endpoint.close() };
}

/** For a binary protocol: `answer` gets each piece that arrives, in hex, and gives the reply in hex or nothing. */
export async function binaryInstrument(scene, settings, answer) {
  const heard = [];
  const { line, endpoint } = await wire(scene, settings, (bytes) => {
    heard.push(Buffer.from(bytes, 'latin1').toString('hex').toUpperCase());
    endpoint.write(Buffer.from(answer(heard.at(-1))?.replaceAll(' ', '') ?? '', 'hex'));
  });
  return { line, heard };
}

/** Makes a script answer in order, as an instrument does. A reply may be a list of texts and of pauses in ms. */
export function inOrder(time, replies) {
  let busy = Promise.resolve();
  const every = (command, say) => {
    busy = busy.then(async () => {
      for (const part of [replies[command] ?? []].flat())
        await (typeof part === 'number' ? time.wait(part) : say(part));
    });
  };
  return { every };
}
