// The daemon's lock and socket are files in the state folder, and can be removed like any other.
import { basename } from 'node:path';
import { identityAt } from '../common/file-identity.js';

type Release = () => unknown;

/** A file that the daemon holds, and makes again when it is gone. */
export class HeldFile {
  /** Why it is not held now. */
  failure?: unknown;

  private release?: Release;
  private identity?: string;
  private wasMissing = false;
  private taking?: Promise<void>;

  constructor(
    private readonly path: string,
    private readonly acquire: (first: boolean) => Release | Promise<Release>,
  ) {}

  /** Throws if it cannot be had. */
  async take(first = true): Promise<void> {
    this.release?.();
    this.release = this.identity = undefined;
    try {
      this.release = await this.acquire(first);
      this.identity = identityAt(this.path);
      this.failure = undefined;
    } catch (error) {
      this.failure = error;
      throw error;
    }
  }

  /** Call every second. It acts at the second look, so as not to get in the way of whatever is removing the folder. */
  watch(onRestored: (message: string) => void): void {
    if (this.taking) return;
    const wasMissing = this.wasMissing;
    try {
      this.wasMissing = this.identity === undefined || identityAt(this.path) !== this.identity;
    } catch {
      // The folder is out of reach, which the store reports.
      return;
    }
    if (!this.wasMissing || !wasMissing) return;
    this.wasMissing = false;
    this.taking = this.take(false)
      .then(() => onRestored(`${basename(this.path)} was missing from the state folder, and has been made again`))
      .catch(() => undefined)
      .finally(() => (this.taking = undefined));
  }

  async close(): Promise<void> {
    await this.taking;
    this.release?.();
  }
}
