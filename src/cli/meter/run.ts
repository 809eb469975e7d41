import { NoteFile } from '../../bench/safety/note-file.js';
import { messageOf } from '../../common/errors.js';
import { createLogger } from '../../common/log.js';
import { loadMeterConfig } from '../../config/load.js';
import { type Daemon, startDaemon } from '../../daemon.js';
import { AlreadyRunning } from '../../store/disk/lock.js';
import { isDaemonOf, noteFileOf, warningFrom } from '../bench/left-undone.js';
import { SHUT } from '../bench/stop-output.js';
import type { Common } from '../options.js';
import { warn } from '../output.js';
import { untilStopped } from './signals.js';
import { type TraceOption, withTrace } from './trace.js';

/** A daemon that cannot start still stops the gas that the one before has left flowing. */
async function undoWhatIsLeft(configFile: string): Promise<void> {
  const file = noteFileOf(configFile);
  if (!file.note && !file.damage) return;
  if (await isDaemonOf(file)) return;
  warn('the daemon cannot run, and the one before may have left gas flowing. That is being stopped');
  const { idleWordsFor, undoByNote } = await import('../bench/safe.js');
  const idle = idleWordsFor(file) ?? SHUT;
  const { warning, pending } =
    (await undoByNote(file).catch((error) => ({ warning: messageOf(error), pending: undefined }))) ?? {};
  warn(warning ?? idle);
  if (pending) warn(pending);
}

export async function run(options: Common & TraceOption): Promise<void> {
  try {
    await runDaemon(options);
  } catch (error) {
    if (!(error instanceof AlreadyRunning)) await undoWhatIsLeft(options.config);
    throw error;
  }
}

async function runDaemon(options: Common & TraceOption): Promise<void> {
  const stopped = untilStopped();
  const config = withTrace(loadMeterConfig(options.config), options);
  const log = createLogger(config.keys.log_level);
  for (const warning of config.warnings) log.warn(warning);
  const starting: Promise<Daemon> = startDaemon(config, log);
  process.on('SIGHUP', () => void starting.then((daemon) => daemon.reload()));
  const daemon = await starting;
  const { broker, page } = daemon.status();
  log.info({ broker: broker.url, page, state_dir: config.stateDir }, `publishing on qcfm/${config.id}/`);
  try {
    await Promise.race([stopped, daemon.failed]);
  } finally {
    process.removeAllListeners('SIGHUP').on('SIGHUP', () => undefined);
    await daemon.stop();
  }
  const left = warningFrom(new NoteFile(config.file, config.stateDir));
  if (left) log.warn(left);
  log.info('stopped');
  // A port that is still being opened must not keep the process.
  process.exit();
}
