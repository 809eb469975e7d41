// On real pseudo-terminals. Deadlines are long, and no test waits for one.
import { SerialPort } from 'serialport';
import { describe, expect, vi } from 'vitest';
import { sleep, test, until } from '../../support/basics.js';
import { instrument } from '../../support/scripted.js';

const SETTINGS = { baud: 115_200, framing: '8N1', ending: '\n' };
const ask = (line, command) => line.transact((io) => io.ask(command, (text) => text, 60_000));

/** Shows only the public methods of the real port, and the `extras`. */
const disguised = (extras) => (port) => ({
  ...extras(port),
  ...Object.fromEntries(['read', 'write', 'drain', 'close'].map((name) => [name, (...args) => port[name](...args)])),
  get isOpen() {
    return port.isOpen;
  },
});

describe.for([
  ['the known binding', (port) => port, false],
  ['an unknown binding', disguised(() => ({})), true],
  [
    'a binding with another kind of poller',
    disguised(({ fd, constructor }) => ({ fd, constructor, poller: {} })),
    true,
  ],
])('a serial port of %s', ([, present, usesLibrary]) => {
  async function plug(scene, script) {
    const open = SerialPort.binding.open.bind(SerialPort.binding);
    const seen = { port: undefined, beforeRead: () => undefined };
    const spy = vi.spyOn(SerialPort.binding, 'open').mockImplementation(async (options) => {
      const port = (seen.port = await open(options));
      const read = port.read.bind(port);
      vi.spyOn(port, 'read').mockImplementation(async (...args) => (await seen.beforeRead(), read(...args)));
      vi.spyOn(port, 'write');
      return present(port);
    });
    scene.defer(() => spy.mockRestore());
    return { ...(await instrument(scene, SETTINGS, script)), seen };
  }

  test('carries exchanges, through the library only if it must', async ({ scene }) => {
    const { line, seen } = await plug(scene, { ONE: 'first\xb0\n', TWO: 'second\n' });
    expect([await ask(line, 'ONE'), await ask(line, 'TWO')]).toEqual(['first\xb0', 'second']);
    expect([seen.port.read, seen.port.write].map(({ mock }) => mock.calls.length > 0)).toEqual([
      usesLibrary,
      usesLibrary,
    ]);
  });

  test('fails the exchange in which it is unplugged', async ({ scene }) => {
    const { line, unplug } = await plug(scene, { Q: () => unplug() });
    await expect(ask(line, 'Q')).rejects.toMatchObject({
      kind: 'port',
      message: expect.not.stringContaining('cannot open'),
    });
  });

  test('is closed, and does not spin, when it is unplugged while the instrument sends', async ({ scene }) => {
    const { line, say, unplug, seen } = await plug(scene, { Q: 'ready\n' });
    await ask(line, 'Q');
    // The library spins in a read that begins after the device has gone, so the next one is held until then.
    seen.beforeRead = () =>
      until(() =>
        seen.port.drain().then(
          () => false,
          () => true,
        ),
      );
    line.onUnprompted = unplug;
    say('value\n'.repeat(50));
    await until(() => !line.isOpen && !seen.port.isOpen, 'the port to close', 10_000);
    await sleep(20);
    const reads = () => process.getActiveResourcesInfo().filter((name) => name.startsWith('FSReq'));
    await until(() => reads().length === 0, 'the reads to end', 10_000);
    await expect(ask(line, 'Q')).rejects.toThrow('cannot open');
  });
});
