import { basename } from 'node:path';
import { identityAt } from '../common/file-identity.js';

export type Release = () => unknown;

/** A file that the daemon holds, such as its lock or its socket, and makes again when it is gone. */
export class HeldFile {
  /** Why it is not held now. */
  failure?: unknown;

  private release?: Release;
  private identity?: string;
  private wasMissing = false;
  private retaking?: Promise<boolean>;

  constructor(
    private readonly path: string,
    private readonly acquire: (isFirst: boolean) => Release | Promise<Release>,
  ) {}

  get name(): string {
    return basename(this.path);
  }

  /** Throws if it cannot be had. */
  async take(isFirst = true): Promise<void> {
    this.release?.();
    this.release = undefined;
    this.identity = undefined;
    try {
      this.release = await this.acquire(isFirst);
      this.identity = identityAt(this.path);
      this.failure = undefined;
    } catch (error) {
      this.failure = error;
      throw error;
    }
  }

  /**
   * Call every second. Says whether the file has been made again. That is done at the second look, so as not to get in
   * the way of whatever is removing the folder.
   */
  async restore(): Promise<boolean> {
    if (this.retaking) return false;
    const wasMissing = this.wasMissing;
    this.wasMissing = this.isMissing();
    if (!wasMissing || !this.wasMissing) return false;
    this.wasMissing = false;
    this.retaking = this.take(false).then(
      () => true,
      () => false,
    );
    return this.retaking.finally(() => (this.retaking = undefined));
  }

  async close(): Promise<void> {
    await this.retaking;
    this.release?.();
  }

  private isMissing(): boolean {
    try {
      return this.identity === undefined || identityAt(this.path) !== this.identity;
    } catch {
      // The folder is out of reach, which the store reports.
      return false;
    }
  }
}
