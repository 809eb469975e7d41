import type { Delivery, PublisherView } from '../meter/views.js';

const REMINDER_MS = 600_000;

/** Makes one event of a broker's trouble and one of its end, with a line in the log now and then while it lasts. */
export class TroubleReporter {
  private trouble?: { message: string; loggedAt: number };
  private wasEverWell = false;

  constructor(
    private readonly meter: Pick<PublisherView, 'announce' | 'log'>,
    private readonly delivery: Pick<Delivery, 'health' | 'backlog'>,
  ) {}

  /** `isShaky`: it is too soon to say that the trouble is over. */
  review(isShaky: boolean): void {
    const { meter, trouble } = this;
    const { url, connected, message } = this.delivery.health();
    const now = performance.now();
    if (message && !trouble) {
      this.trouble = { message, loggedAt: now };
      meter.announce('broker', `broker at ${url}: ${message}`, { source: 'broker' });
    } else if (message && trouble) {
      const isNews = connected && message !== trouble.message;
      if (!isNews && now - trouble.loggedAt < REMINDER_MS) return;
      this.trouble = { message, loggedAt: now };
      meter.log.warn({ backlog: this.delivery.backlog }, `broker at ${url}, still: ${message}`);
    } else if (connected && trouble) {
      if (isShaky) return;
      this.trouble = undefined;
      meter.announce('broker_back', `connected to the broker at ${url} again`, { source: 'broker' });
    } else if (connected && !this.wasEverWell) meter.log.info(`connected to the broker at ${url}`);
    this.wasEverWell ||= connected && !message;
  }
}
