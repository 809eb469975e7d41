import { existsSync, realpathSync, renameSync, rmSync, statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { InputError, messageOf, Refusal } from '../../common/errors.js';
import { lookAt } from '../../common/file-identity.js';
import { syncToDisk } from '../../common/sync-to-disk.js';
import { NO_END } from '../format/tables.js';
import { withArchive, withStoreAt } from './archive.js';

export interface Backup {
  readonly file: string;
  readonly size_bytes: number;
  readonly readings: number;
  readonly first_seq: number;
  readonly last_seq: number;
}

const DAEMONS_OWN = /^(qcfm\.db(-wal|-shm|-journal|\.seq|\.numbers)?|lock|undo\.json|control\.sock)$/;

function checkDestination(stateDir: string, file: string, replace: boolean): void {
  const folder = dirname(file);
  if (!lookAt(folder)?.isDirectory()) throw new InputError(`cannot write ${file}: there is no folder ${folder}`);
  if (lookAt(file)?.isDirectory()) throw new InputError(`${file} is a folder; name the file to write`);
  const inStateDir = existsSync(stateDir) && realpathSync(folder) === realpathSync(stateDir);
  if (inStateDir && DAEMONS_OWN.test(basename(file))) throw new InputError(`${file} is one of the daemon's own files`);
  if (existsSync(`${file}-wal`))
    throw new Refusal(`${file} has a journal, so it is a store in use; choose another name`);
  if (existsSync(file) && !replace) throw new Refusal(`${file} exists; add --force to replace it`);
}

/** Writes the store as it is at one moment to a single file. That file appears whole, or not at all. */
export async function backUp(stateDir: string, destination: string, replace: boolean): Promise<Backup> {
  const file = resolve(destination);
  checkDestination(stateDir, file, replace);
  const partial = `${file}.${process.pid}.partial`;
  try {
    await withArchive(stateDir, (tables) => {
      if (tables.saved('unfilled')) {
        throw new Refusal('the daemon is still copying older readings into a new store; try again when it has done so');
      }
      try {
        tables.copyInto(partial);
      } catch (error) {
        throw new Refusal(`cannot copy the store to ${file}: ${messageOf(error)}`);
      }
    });
    const contents = await withStoreAt(partial, (copy) => {
      const [fault] = copy.structuralFaults();
      if (fault) throw new Refusal(`the copy is not sound (${fault}); run qcfm verify on the store`);
      return { readings: copy.count(0, NO_END), first_seq: copy.firstSeq(), last_seq: copy.lastSeq() };
    });
    syncToDisk(partial);
    renameSync(partial, file);
    syncToDisk(dirname(file));
    return { file, size_bytes: statSync(file).size, ...contents };
  } finally {
    rmSync(partial, { force: true });
  }
}
