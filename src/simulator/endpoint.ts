// The instrument's end of a cable: a pseudo-terminal, or a loopback TCP port where there are none.
import { spawn } from 'node:child_process';
import { rmSync, symlinkSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { listen } from '../common/network.js';

export interface Endpoint {
  /** What goes into the config's `port`. */
  readonly port: string;
  write(bytes: Buffer): void;
  close(): void;
}

type Receive = (bytes: Buffer) => void;

/** Bytes that nobody reads are lost, as on a real cable. */
const UNREAD_LIMIT = 16_384;

/** util-linux's `script` lends its terminal, with no native module. `link` is a stable name for it, as udev would give. */
export function openPseudoTerminal(link: string, receive: Receive): Promise<Endpoint> {
  const holder = `stty raw -echo; tty; exec tail --pid=${process.pid} -f /dev/null`;
  // Its own process group keeps a Ctrl-C from pulling the cable before the daemon has stopped.
  const child = spawn('script', ['-qfc', holder, '/dev/null'], {
    stdio: ['pipe', 'pipe', 'ignore'],
    env: { ...process.env, SHELL: '/bin/sh' },
    detached: true,
  });
  child.stdin.on('error', () => undefined);
  return new Promise((resolve, reject) => {
    child.on('error', reject).on('exit', () => reject(new Error('script gave no terminal')));
    child.stdout.once('data', (name: Buffer) => {
      const device = name.toString().trim();
      if (!/^\/dev\/\S+$/.test(device)) return void child.kill('SIGKILL');
      rmSync(link, { force: true });
      symlinkSync(device, link);
      child.stdout.on('data', receive);
      resolve({
        port: link,
        write: (bytes) => void (child.stdin.writableLength < UNREAD_LIMIT && child.stdin.write(bytes)),
        close() {
          rmSync(link, { force: true });
          child.kill('SIGKILL');
        },
      });
    });
  });
}

/** Like a serial device server, it serves the newest client only. */
export async function openTcpPort(port: number, receive: Receive): Promise<Endpoint> {
  let client: Socket | undefined;
  const server = createServer({ noDelay: true }, (socket) => {
    client?.destroy();
    client = socket.on('data', receive).on('error', () => undefined);
  });
  return {
    port: `tcp://127.0.0.1:${await listen(server, '127.0.0.1', port)}`,
    write: (bytes) => void (client?.writable && client.writableLength < UNREAD_LIMIT && client.write(bytes)),
    close() {
      client?.destroy();
      server.close();
    },
  };
}
