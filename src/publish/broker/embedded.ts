import { createServer } from 'node:net';
import { Aedes } from 'aedes';
import { listen } from '../../common/network.js';

/** A broker on loopback that keeps nothing on disk. If `port` is taken it uses a free one. */
export async function startEmbeddedBroker(port: number): Promise<{ url: string; stop(): Promise<void> }> {
  const broker = await Aedes.createBroker();
  const server = createServer({ noDelay: true }, (socket) => void broker.handle(socket));
  const url = `mqtt://127.0.0.1:${await listen(server, '127.0.0.1', port, true)}`;
  return {
    url,
    stop() {
      server.close();
      return new Promise((resolve) => broker.close(resolve));
    },
  };
}
