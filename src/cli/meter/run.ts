import { createLogger } from '../../common/log.js';
import { loadMeterConfig } from '../../config/load.js';
import { type Daemon, startDaemon } from '../../daemon.js';
import type { Common } from '../options.js';
import { untilStopped } from './signals.js';
import { type TraceOption, withTrace } from './trace.js';

export async function run(options: Common & TraceOption): Promise<void> {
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
  log.info('stopped');
  // A port that is still being opened must not keep the process.
  process.exit();
}
