import { connect } from 'node:net';
import { userInfo } from 'node:os';
import { createInterface } from 'node:readline';
import type { Progress } from '../bench/call.js';
import { codeOf, InputError, messageOf, Refusal } from '../common/errors.js';
import { type CommandName, COMMANDS, type InputOf, type Reply, type ResultOf } from './contract.js';
import { socketAddress } from './socket-path.js';

export class NotRunning extends Refusal {}

const DEADLINE_MS = 10_000;

function ownAccount(): string | undefined {
  try {
    return process.env.SUDO_USER ?? userInfo().username;
  } catch {
    return undefined;
  }
}

/** Runs a command in the daemon that owns `stateDir`. */
export async function callDaemon<Name extends CommandName>(
  stateDir: string,
  command: Name,
  args: InputOf<Name>,
  onProgress?: (progress: Progress) => void,
  password?: string,
): Promise<ResultOf<Name>> {
  let path: ReturnType<typeof socketAddress> | undefined;
  let reply: Reply<Name>;
  try {
    path = socketAddress(stateDir);
    const socket = connect(path.address);
    reply = await new Promise<Reply<Name>>((resolve, reject) => {
      if (!COMMANDS[command].isSlow) socket.setTimeout(DEADLINE_MS, () => reject(new Error('it does not answer')));
      socket.on('close', () => reject(new Error('it stopped before it answered')));
      socket.write(JSON.stringify({ command, args, account: ownAccount(), password }) + '\n');
      createInterface(socket)
        .on('error', reject)
        .on('line', (line) => {
          const message = JSON.parse(line) as Reply<Name> | { progress: Progress };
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
  if (reply.ok) return reply.result;
  throw reply.kind === 'invalid' ? new InputError(reply.error) : new Refusal(reply.error);
}

export function isAnswering(stateDir: string): Promise<boolean> {
  return callDaemon(stateDir, 'status', {}).then(
    () => true,
    () => false,
  );
}
