import type { ServerResponse } from 'node:http';
import { auditTime, interval, merge, type Observable, type Subscription } from 'rxjs';
import { HttpError } from './guard.js';

const MOST_BROWSERS = 32;
const HEARTBEAT_MS = 1000;
const FASTEST_MS = 100;
const STALLED_MS = 30_000;

/** Server-sent events. Each one is the whole present state, so a browser that lags misses nothing by being skipped. */
export class LiveFeed {
  /** Each browser, and when it last took a message. */
  private readonly browsers = new Map<ServerResponse, number>();
  private subscription?: Subscription;

  constructor(
    private readonly changes: Observable<unknown>,
    private readonly snapshot: () => object,
  ) {}

  add(response: ServerResponse): void {
    if (this.browsers.size >= MOST_BROWSERS) throw new HttpError(503, `${MOST_BROWSERS} pages are already open`);
    response.writeHead(200, { 'content-type': 'text/event-stream' }).write(`retry: 1000\n${this.message()}`);
    this.browsers.set(response, performance.now());
    this.subscription ??= merge(this.changes, interval(HEARTBEAT_MS))
      .pipe(auditTime(FASTEST_MS))
      .subscribe(() => this.broadcast());
    response.on('close', () => {
      this.browsers.delete(response);
      if (this.browsers.size) return;
      this.subscription?.unsubscribe();
      this.subscription = undefined;
    });
  }

  private message(): string {
    return `data: ${JSON.stringify(this.snapshot())}\n\n`;
  }

  private broadcast(): void {
    const message = this.message();
    const now = performance.now();
    for (const [response, lastTaken] of this.browsers) {
      if (!response.writableNeedDrain) {
        response.write(message);
        this.browsers.set(response, now);
      } else if (now - lastTaken > STALLED_MS) response.destroy();
    }
  }
}
