import type { AddressInfo, Server } from 'node:net';
import { codeOf } from './errors.js';

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|\[?::1\]?)$/i.test(host);
}

/** Listens, and gives the port. With `orAnyPort`, a port that is taken gives way to a free one. */
export async function listen(server: Server, host: string, port: number, orAnyPort = false): Promise<number> {
  try {
    await new Promise<void>((resolve, reject) => {
      server.once('error', reject).listen(port, host, () => {
        server.off('error', reject);
        resolve();
      });
    });
  } catch (error) {
    if (orAnyPort && codeOf(error) === 'EADDRINUSE') return listen(server, host, 0);
    throw error;
  }
  return (server.address() as AddressInfo).port;
}
