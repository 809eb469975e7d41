import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';

const NAME = 'control.sock';
const LONGEST_ADDRESS = 100;

export const socketPath = (stateDir: string): string => join(stateDir, NAME);

/** The control socket's address. A path too long for a Unix socket is reached through a descriptor of its folder. */
export function socketAddress(stateDir: string): { readonly address: string; release(): void } {
  const address = socketPath(stateDir);
  if (Buffer.byteLength(address) <= LONGEST_ADDRESS) return { address, release: () => undefined };
  const folder = openSync(stateDir, 'r');
  return { address: `/proc/self/fd/${folder}/${NAME}`, release: () => closeSync(folder) };
}
