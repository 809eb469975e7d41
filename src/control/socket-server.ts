import { once } from 'node:events';
import { chmodSync, rmSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { type Execute, type Reply, REQUEST_LIMIT } from './contract.js';
import { socketAddress } from './socket-path.js';

const textOf = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);

/** One request a connection, as a line of JSON. Lines of progress may come before the reply. */
function serve(socket: Socket, execute: Execute, stopping: AbortSignal): void {
  const left = new AbortController();
  const leave = (): void => left.abort();
  const send = (message: object): void => void socket.write(JSON.stringify(message) + '\n');
  let request = '';
  stopping.addEventListener('abort', leave);
  socket.setEncoding('utf8').setTimeout(5000, () => socket.destroy());
  socket.on('error', leave).on('close', () => {
    stopping.removeEventListener('abort', leave);
    leave();
  });
  socket.on('data', function collect(chunk: string) {
    request += chunk;
    if (request.length <= REQUEST_LIMIT && !request.includes('\n')) return;
    socket.off('data', collect).setTimeout(0);
    void answer().then((reply) => socket.end(JSON.stringify(reply) + '\n'));
  });

  async function answer(): Promise<Reply> {
    try {
      if (request.length > REQUEST_LIMIT) throw new Error();
      const { command, args = {}, account, password } = JSON.parse(request) as Record<string, unknown>;
      return await execute(String(command), args, {
        signal: left.signal,
        caller: { via: 'socket', account: textOf(account)?.slice(0, 64), password: textOf(password) },
        progress: (progress) => socket.writableNeedDrain || send({ progress }),
      });
    } catch {
      return { ok: false, kind: 'invalid', error: `a request is one line of JSON, of up to ${REQUEST_LIMIT} bytes` };
    }
  }
}

/** The caller must hold the state folder's lock. Returns the function that stops the server. */
export async function serveSocket(stateDir: string, execute: Execute, stopping: AbortSignal): Promise<() => void> {
  const path = socketAddress(stateDir);
  rmSync(path.address, { force: true });
  const server = createServer((socket) => serve(socket, execute, stopping));
  await once(server.listen(path.address), 'listening');
  chmodSync(path.address, 0o660);
  return () => {
    server.close();
    path.release();
  };
}
