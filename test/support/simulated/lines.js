// The simulator's cables in memory, in the place of pseudo-terminals. `Cable` gives the bytes their speed and faults.
import { portsInMemory } from '../../../dist/drivers/line/transport.js';

/** Gives the `openEndpoint` of a bench. */
export function linesInMemory(scene, clock) {
  return async (path, receive) => {
    let isPlugged = true;
    /** The program that has the port open, with the bytes that it has yet to read. */
    let host;
    portsInMemory.set(path, async (_, events) => {
      if (!isPlugged) throw new Error('No such file or directory');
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
        clock.deliver(() => host?.events.lost('the device has gone'));
      },
    };
  };
}
