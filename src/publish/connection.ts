import type { Socket } from 'node:net';
import { connect, type IClientOptions, type MqttClient } from 'mqtt';
import { messageOf } from '../common/errors.js';
import type { BrokerHealth } from '../control/context.js';
import type { Broker } from './broker.js';

export interface ConnectionEvents {
  /** The client id and will of the next attempt. */
  options(): IClientOptions;
  /** The transport has connected, so the CONNECT packet is on its way. */
  reached?(): void;
  up(client: MqttClient): void;
  /** Called for each failed attempt too. */
  down(reason: string): void;
}

const BACKOFF_MS = [500, 1000, 1000, 2000, 2000, 4000];
/** A connection that lasts this long has been a success, and starts the back-off afresh. */
const STABLE_MS = 2000;
const FAREWELL_MS = 2000;

/** A broker connection that never gives up. Each attempt has a new client, so nothing old is queued in it. */
export class Connection {
  /** Present while connected. */
  client?: MqttClient;

  private attempting?: MqttClient;
  private reason?: string;
  private failures = 0;
  private timer?: NodeJS.Timeout;
  private stopped = false;

  constructor(
    private readonly broker: Broker,
    private readonly events: ConnectionEvents,
  ) {}

  health(): BrokerHealth {
    return { url: this.broker.url, connected: this.client !== undefined, message: this.reason };
  }

  start(): void {
    const client = connect(this.broker.url, { ...this.broker.options, ...this.events.options() });
    this.attempting = client;
    const lost = (reason: string): void => this.drop(client, reason);
    client.on('error', (error) => lost(messageOf(error)));
    client.on('close', () => lost('the connection closed'));
    client.stream.on('error', (error) => lost(messageOf(error)));
    client.stream.once('connect', () => this.events.reached?.());
    client.once('connect', () => {
      if (this.attempting !== client) return;
      (client.stream as Partial<Socket>).setNoDelay?.(true);
      this.client = client;
      this.reason = undefined;
      this.timer = setTimeout(() => (this.failures = 0), STABLE_MS);
      this.events.up(client);
    });
  }

  /** For a request's callback. mqtt.js may be calling those in the middle of its own clean-up, which must not start again. */
  dropSoon(client: MqttClient, reason: string): void {
    queueMicrotask(() => this.drop(client, reason));
  }

  /** Cuts the link, so that the broker sends the will, and tries again. */
  private drop(client: MqttClient, reason: string): void {
    if (this.attempting !== client) return;
    this.discard();
    this.reason = reason;
    if (this.stopped) return;
    this.timer = setTimeout(() => this.start(), BACKOFF_MS[Math.min(this.failures++, BACKOFF_MS.length - 1)]);
    this.events.down(reason);
  }

  /** Says goodbye if the broker answers in time, and otherwise leaves that to the will. */
  async stop(farewell: (client: MqttClient) => Promise<unknown>): Promise<void> {
    this.stopped = true;
    const { client } = this;
    if (client) {
      let deadline: NodeJS.Timeout | undefined;
      await Promise.race([
        farewell(client).catch(() => undefined),
        new Promise((resolve) => (deadline = setTimeout(resolve, FAREWELL_MS))),
      ]);
      clearTimeout(deadline);
    }
    this.discard();
  }

  private discard(): void {
    const client = this.attempting;
    clearTimeout(this.timer);
    this.attempting = this.client = undefined;
    client?.end(true);
  }
}
