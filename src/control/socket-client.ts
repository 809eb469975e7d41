import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { codeOf, InputError, messageOf, Refusal } from '../common/errors.js';
import type { Progress } from '../bench/call.js';
import type { Reply } from './commands.js';
import { socketAddress } from './socket-path.js';

export class NotRunning extends Refusal {}

/** These wait for readings, instruments or the operator, each with its own deadline. The rest answer at once. */
const SLOW_COMMANDS = [
  'tare',
  'point',
  'volume',
  'purge',
  'leak-check',
  'sweep',
  'follow',
  'cancel',
  'devices',
  'valve',
  'authorise',
];
const DEADLINE_MS = 10_000;

/** Runs a command in the daemon that owns `stateDir`. */
export async function callDaemon<T>(
  stateDir: string,
  command: string,
  args: object,
  onProgress?: (progress: Progress) => void,
): Promise<T> {
  let path: ReturnType<typeof socketAddress> | undefined;
  let reply: Reply;
  try {
    path = socketAddress(stateDir);
    const socket = connect(path.address);
    reply = await new Promise<Reply>((resolve, reject) => {
      if (!SLOW_COMMANDS.includes(command))
        socket.setTimeout(DEADLINE_MS, () => reject(new Error('it does not answer')));
      socket.on('close', () => reject(new Error('it stopped before it answered')));
      socket.write(JSON.stringify({ command, args }) + '\n');
      createInterface(socket)
        .on('error', reject)
        .on('line', (line) => {
          const message = JSON.parse(line) as Reply | { progress: Progress };
          if ('progress' in message) onProgress?.(message.progress);
          else resolve(message);
        });
    }).finally(() => socket.destroy());
  } catch (error) {
    if (['ENOENT', 'ECONNREFUSED'].includes(codeOf(error))) {
      throw new NotRunning(`no daemon is running on ${stateDir}; start one with qcfm run`);
    }
    const reason =
      codeOf(error) === 'EACCES' ? "permission denied; run as the daemon's user, or join its group" : messageOf(error);
    throw new Refusal(`cannot reach the daemon on ${stateDir}: ${reason}`);
  } finally {
    path?.release();
  }
  if (reply.ok) return reply.result as T;
  throw reply.kind === 'invalid' ? new InputError(reply.error) : new Refusal(reply.error);
}

export function isAnswering(stateDir: string): Promise<boolean> {
  return callDaemon(stateDir, 'status', {}).then(
    () => true,
    () => false,
  );
}
