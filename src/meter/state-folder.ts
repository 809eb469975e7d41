import { messageOf } from '../common/errors.js';
import type { Logger } from '../common/log.js';
import { AlreadyRunning, lockPath, lockStateDir } from '../store/disk/lock.js';
import { Store } from '../store/store.js';
import { betweenReadings } from './between-readings.js';
import { HeldFile, type Release } from './held-file.js';
import type { Meter } from './meter.js';

const FILES = { no_lock: 'the lock', no_socket: 'the control socket' };
type FileProblem = keyof typeof FILES;

const WATCH_MS = 1000;
/** A daemon that has just been killed may still hold the lock. */
const LOCK_PATIENCE_MS = 300;

/** The daemon's folder: the lock on it, the store and the socket in it, and the mending of whatever is done to them. */
export class StateFolder {
  private readonly lockFile: HeldFile;
  private readonly others = new Map<FileProblem, HeldFile>();
  private store?: Store;

  constructor(
    private readonly path: string,
    private readonly log: Logger,
  ) {
    this.lockFile = new HeldFile(lockPath(path), (isFirst) => lockStateDir(path, isFirst ? LOCK_PATIENCE_MS : 0));
  }

  /** Throws if another daemon has the folder. Its lock may have been removed a moment ago, so it is asked too. */
  async lock(isAnswering: (path: string) => Promise<boolean>): Promise<void> {
    await this.lockFile.take();
    if (await isAnswering(this.path)) throw new AlreadyRunning(this.path);
  }

  openStore(meterId: string, onMigration: (message: string) => void): Store {
    this.store = new Store(this.path, meterId, onMigration);
    return this.store;
  }

  /** Keeps a file that the meter can measure without, so that its failure is a problem in the status and not an exit. */
  async hold(what: FileProblem, path: string, acquire: () => Promise<Release>): Promise<void> {
    const file = new HeldFile(path, acquire);
    this.others.set(what, file);
    await file.take().catch((error: unknown) => this.log.error(`${FILES[what]} is not available: ${messageOf(error)}`));
  }

  /** Keeps `problems` up to date. Returns the function that stops it. */
  watch({ readings, problems }: Pick<Meter, 'readings' | 'problems'>): () => void {
    let isWatching = true;
    const check = async (what: FileProblem, file: HeldFile): Promise<void> => {
      if (await file.restore())
        this.store?.news.mended(`${file.name} was missing from the state folder, and has been made again`);
      if (file.failure) problems.set(what, `${FILES[what]} is not available: ${messageOf(file.failure)}`);
      else problems.delete(what);
    };
    const checkAll = async (): Promise<void> => {
      await check('no_lock', this.lockFile);
      if (!isWatching || this.isTaken) return;
      this.store?.watch();
      for (const [what, file] of this.others) await check(what, file);
    };
    const stop = betweenReadings(readings, WATCH_MS, () => void checkAll());
    return () => {
      isWatching = false;
      stop();
    };
  }

  async close(): Promise<void> {
    for (const file of this.others.values()) await file.close();
    const loss = this.store?.close(this.isTaken ? 'taken' : 'ours');
    if (loss) this.log.error(loss);
    await this.lockFile.close();
  }

  /** A daemon that was started in a new folder of this name has the better right to it. */
  private get isTaken(): boolean {
    return this.lockFile.failure instanceof AlreadyRunning;
  }
}
