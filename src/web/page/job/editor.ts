// A job while somebody types into it. Each change goes to the daemon at once, and is kept in the tab until it is there.
import { messageOf } from '../../../common/errors.js';
import type { JobView } from '../../../lab/jobs/view.js';
import { type FieldName, type Fields, OF_THE_DEVICE, withChange } from '../../../record/job-fields.js';
import { command, NoAnswer, read } from '../state/daemon.js';
import { changed, keep, kept } from '../state/shared.js';

const PAUSE_MS = 200;
const RETRY_MS = 2000;
/** A command may have 4096 bytes, and a character three. */
const CHARACTERS_A_COMMAND = 1200;

/** As much of a change as fits into one command. */
function firstPart(change: Fields): Fields {
  let size = 0;
  const fits = (entry: [string, string], i: number): boolean =>
    (size += JSON.stringify(entry).length) <= CHARACTERS_A_COMMAND || i === 0;
  return Object.fromEntries(Object.entries(change).filter(fits));
}

/** Those of `fields` that `other` does not have just so. */
const apartFrom = (fields: Fields, other: Fields): Fields =>
  Object.fromEntries(Object.entries(fields).filter(([name, text]) => other[name as FieldName] !== text));

export class JobEditor {
  view?: JobView;
  /** Why the job cannot be read, and why what was typed is not saved. */
  readError?: string;
  saveError?: string;

  /** The daemon has these, but `view` may be older. */
  private saved: Fields = {};
  private saving = Promise.resolve();
  private timer?: ReturnType<typeof setTimeout>;
  private asked = 0;
  private answered = 0;

  constructor(
    readonly number: number,
    /** It tells this job from one with the same number in another store. */
    readonly key: string,
  ) {
    addEventListener('pagehide', () => void this.flush().catch(() => undefined));
    this.saveIn(0);
  }

  get fields(): Fields {
    return withChange(this.view?.job.fields ?? {}, { ...this.saved, ...this.unsaved });
  }

  get isSaved(): boolean {
    return Object.keys(this.unsaved).length === 0;
  }

  /** The device that is connected, unless one of its fields has been edited since. */
  get device(): JobView['job']['device'] {
    const { fields, view } = this;
    const isEdited = OF_THE_DEVICE.some((name) => fields[name]?.trim() !== view?.job.fields[name]?.trim());
    return isEdited ? undefined : view?.job.device;
  }

  readonly change = (change: Fields): void => {
    keep(this.key, { ...this.unsaved, ...change });
    this.saveIn(PAUSE_MS);
  };

  discard(): void {
    this.saveError = undefined;
    keep(this.key, {});
  }

  /** Resolves when the daemon has all that was typed. Whatever acts on the job waits for this. */
  flush(): Promise<void> {
    const saving = this.saving.then(() => this.saveAll());
    this.saving = saving.catch(() => undefined);
    return saving;
  }

  async refresh(): Promise<void> {
    const { saved } = this;
    const ticket = ++this.asked;
    try {
      const view = await read('job', { job: this.number });
      if (ticket < this.answered) return;
      this.view = view;
      this.saved = apartFrom(this.saved, saved);
      this.readError = undefined;
    } catch (error) {
      this.readError = messageOf(error);
    }
    this.answered = Math.max(this.answered, ticket);
    changed();
  }

  private get unsaved(): Fields {
    return kept<Fields>(this.key, {});
  }

  private saveIn(ms: number): void {
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      this.flush().catch((error: unknown) => error instanceof NoAnswer && this.saveIn(RETRY_MS));
    }, ms);
  }

  private async saveAll(): Promise<void> {
    while (!this.isSaved) {
      const part = firstPart(this.unsaved);
      try {
        await command('job', { job: this.number, fields: part });
      } catch (error) {
        this.saveError = messageOf(error);
        changed();
        throw error;
      }
      this.saveError = undefined;
      this.saved = { ...this.saved, ...part };
      keep(this.key, apartFrom(this.unsaved, part));
      void this.refresh();
    }
  }
}

const editors = new Map<string, JobEditor>();

/** It goes on saving when its job has left the screen. */
export function editorOf(number: number, storeId: string): JobEditor {
  const key = `job ${number} of ${storeId}`;
  const editor = editors.get(key) ?? new JobEditor(number, key);
  editors.set(key, editor);
  return editor;
}

/** What each step of a job is given. */
export interface StepProps {
  readonly editor: JobEditor;
  readonly view: JobView;
}
