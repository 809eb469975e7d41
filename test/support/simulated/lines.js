// The simulator's cables in memory, in the place of pseudo-terminals. `Cable` gives the bytes their speed and faults.
import { portsInMemory } from '../../../dist/drivers/line/transport.js';

/** Gives the `openEndpoint` of a bench, and `cutOff`, which keeps the computer from every line until its work is done. */
export function linesInMemory(scene, clock) {
  const hangUps = [];
  let isCutOff = false;

  async function openEndpoint(path, receive) {
    let isPlugged = true;
    /** The program that has the port open, with the bytes that it has yet to read. */
    let host;
    const hangUp = () => host?.events.lost('the device has gone');
    hangUps.push(hangUp);
    portsInMemory.set(path, async (_, events) => {
      if (!isPlugged || isCutOff) throw new Error('No such file or directory');
      if (host) throw new Error('it is locked by another program');
      const own = (host = { events, unread: [] });
      return {
        write: (bytes) => queueMicrotask(() => isPlugged && host === own && clock.onBench(() => receive(bytes))),
        close: async () => void (host === own && (host = undefined)),
      };
    });
    scene.defer(() => portsInMemory.delete(path));
    return {
      port: path,
      write(bytes) {
        const reader = host;
        if (!bytes.length || reader?.unread.push(bytes) !== 1) return;
        clock.deliver(() => host === reader && reader.events.data(Buffer.concat(reader.unread.splice(0))));
      },
      close() {
        isPlugged = false;
        clock.deliver(hangUp);
      },
    };
  }

  async function cutOff(work) {
    isCutOff = true;
    for (const hangUp of hangUps) hangUp();
    await work().finally(() => (isCutOff = false));
  }
  return { openEndpoint, cutOff };
}
