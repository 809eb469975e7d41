// Where the note is kept: in the state folder, and under the config's path in a folder outside it. So it outlasts a
// state folder that is restored or removed, and a config that is broken or names another folder.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { pid } from 'node:process';
import * as z from 'zod';
import { codeOf, messageOf } from '../../common/errors.js';
import { syncToDisk } from '../../common/sync-to-disk.js';
import { commonStateDir } from '../../config/state-dir.js';
import { type Note, noteSchema } from './note.js';

const NAME = 'undo.json';

const fileSchema = z.object({
  time: z.string(),
  /** Those of the daemon that wrote it. */
  state_dir: z.string(),
  pid: z.number(),
  copies: z.array(z.string()),
  note: noteSchema,
});
type Content = z.output<typeof fileSchema>;

function writeDurably(path: string, text: string): void {
  const temporary = `${path}.new`;
  mkdirSync(dirname(path), { recursive: true, mode: 0o750 });
  writeFileSync(temporary, text, { flush: true });
  renameSync(temporary, path);
  syncToDisk(dirname(path));
}

export class NoteFile {
  /** Why a copy that may be there could not be read, when no other could. */
  damage?: string;
  private readonly ownPaths: readonly string[];
  /** Where the copies of the present note are. */
  private paths: readonly string[];
  private current?: Note;
  private writer?: number;

  /** Reads the newest copy. `stateDir` is left out where a broken config does not tell it, and is then the note's. */
  constructor(
    configFile: string,
    public stateDir: string | undefined,
  ) {
    const key = createHash('sha256').update(resolve(configFile)).digest('hex').slice(0, 16);
    this.paths = this.ownPaths = [
      ...(stateDir ? [join(stateDir, NAME)] : []),
      join(commonStateDir(), `undo-${key}.json`),
    ];
    const copies = this.paths.flatMap((path) => this.read(path) ?? []);
    const newest = copies.toSorted((a, b) => a.time.localeCompare(b.time)).at(-1);
    if (!newest) return;
    this.damage = undefined;
    this.current = newest.note;
    this.writer = newest.pid;
    this.stateDir = newest.state_dir;
    // A copy in this user's own folder could not be removed by the daemon's user, so none is added.
    this.paths = [...new Set([...this.paths.filter(existsSync), ...newest.copies])];
  }

  get note(): Note | undefined {
    return this.current;
  }

  /** Another process has the number of the one that wrote the note, and is most likely that one. */
  get mayBeInUse(): boolean {
    return this.writer !== undefined && this.writer !== pid && existsSync(`/proc/${this.writer}`);
  }

  /** The note holds from now on even if it cannot be written. Gives the reason, if no copy could be. A daemon names its folder. */
  keep(note: Note, stateDir?: string): string | undefined {
    if (stateDir !== undefined) this.paths = [...new Set([...this.ownPaths, ...this.paths])];
    const isMoved = stateDir !== undefined && stateDir !== this.stateDir;
    if (!isMoved && JSON.stringify(note) === JSON.stringify(this.current) && !this.damage) return undefined;
    this.current = note;
    this.stateDir = stateDir ?? this.stateDir;
    const content: Content = {
      time: new Date().toISOString(),
      state_dir: this.stateDir ?? '',
      pid,
      copies: [...this.paths],
      note,
    };
    const failures = this.onEachCopy((path) => writeDurably(path, `${JSON.stringify(content, undefined, 2)}\n`));
    this.damage = failures.length === this.paths.length ? failures[0] : undefined;
    return this.damage;
  }

  clear(): void {
    this.current = this.damage = undefined;
    this.onEachCopy((path) => rmSync(path, { force: true }));
    this.paths = this.ownPaths;
  }

  private onEachCopy(work: (path: string) => void): string[] {
    return this.paths.flatMap((path) => {
      try {
        work(path);
        return [];
      } catch (error) {
        return [messageOf(error)];
      }
    });
  }

  private read(path: string): Content | undefined {
    let text: string;
    try {
      text = readFileSync(path, 'utf8');
    } catch (error) {
      // Another user's home folder says nothing of this bench.
      const isOutOfReach = codeOf(error) === 'EACCES' && !path.endsWith(NAME);
      if (!['ENOENT', 'ENOTDIR'].includes(codeOf(error)) && !isOutOfReach) this.damage = messageOf(error);
      return undefined;
    }
    try {
      return fileSchema.parse(JSON.parse(text));
    } catch {
      this.damage = `${path} is damaged`;
      return undefined;
    }
  }
}
