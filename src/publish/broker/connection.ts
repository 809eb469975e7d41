import type { ClientRequest } from 'node:http';
import type { Socket } from 'node:net';
import { connect, type IClientOptions, type MqttClient } from 'mqtt';
import { codeOf, messageOf } from '../../common/errors.js';
import type { BrokerHealth } from '../../meter/views.js';
import type { Broker } from './broker.js';
import { Obstacles } from './obstacles.js';
import { Outbox, reasonOf } from './outbox.js';

export interface ConnectionEvents {
  /** The client id and will of the next attempt. */
  options(): IClientOptions;
  /** The transport has connected, so the CONNECT packet is on its way. */
  reached?(): void;
  up(outbox: Outbox): void;
  /** Called for each failed attempt too. */
  down(reason: string): void;
}

const BACKOFF_MS = [500, 1000, 1000, 2000, 2000, 4000];
/** A connection that ends sooner than this has been cut short. So many in a row are no accident. */
const SHORT_LIVED = { ms: 10_000, inARow: 3 };
const FAREWELL_MS = 2000;
const REASON = { sessionTakenOver: 0x8e, retainNotSupported: 0x9a, qosNotSupported: 0x9b } as const;

/** By the return code of MQTT 3.1.1 or the reason code of MQTT 5. */
const REFUSALS: Readonly<Record<number, BrokerHealth['code']>> = {
  1: 'protocol',
  4: 'login',
  5: 'login',
  0x84: 'protocol',
  0x86: 'login',
  0x87: 'login',
};

/** `code` is the broker's number, or the name that Node or OpenSSL has for the error. */
function troubleOf(code: unknown): BrokerHealth['code'] {
  if (typeof code === 'number') return REFUSALS[code];
  return typeof code === 'string' && /CERT|SSL|TLS|SIGNATURE|^EPROTO$/.test(code) ? 'tls' : undefined;
}

/** Calls `reached` when the transport is ready, which each kind tells in its own way. */
function connectAndTell(url: string, options: IClientOptions, reached: () => void): MqttClient {
  const finishRequest = (request: ClientRequest, socket: { once(event: 'open', then: () => void): void }): void => {
    socket.once('open', reached);
    request.end();
  };
  const client = connect(url, { ...options, wsOptions: { finishRequest } });
  if (!url.startsWith('ws')) client.stream.once(url.startsWith('mqtts') ? 'secureConnect' : 'connect', reached);
  return client;
}

/** A broker connection that never gives up. Each attempt has a new client, so nothing old is queued in it. */
export class Connection {
  readonly obstacles = new Obstacles();
  /** Present while connected. */
  outbox?: Outbox;

  private attempting?: MqttClient;
  private reason?: { readonly text: string; readonly code: BrokerHealth['code'] };
  private failures = 0;
  private upAt = 0;
  private wasCutShort = false;
  /** Connections in a row that were cut short for no reason that is known. */
  private unexplained = 0;
  /** What the broker allows of a will. */
  private will: Partial<IClientOptions['will']> = {};
  private clientId?: string;
  private timer?: NodeJS.Timeout;
  private stopped = false;

  constructor(
    private readonly broker: Broker,
    private readonly events: ConnectionEvents,
  ) {}

  /** The last connection was cut short, and this one has yet to last. */
  get isShaky(): boolean {
    const hasLasted = this.outbox !== undefined && performance.now() - this.upAt > SHORT_LIVED.ms;
    return this.wasCutShort && !hasLasted;
  }

  health(): BrokerHealth {
    const contested =
      `the broker keeps closing the connection. The likely cause is another client with the id ${this.clientId}, ` +
      'such as a second meter with the same id';
    const isContested = this.isShaky && this.unexplained >= SHORT_LIVED.inARow;
    const obstacles = this.obstacles.describe();
    return {
      url: this.broker.url,
      connected: this.outbox !== undefined,
      message: [isContested ? contested : this.reason?.text, obstacles].filter(Boolean).join('; ') || undefined,
      code: isContested ? 'second_meter' : obstacles ? 'not_taken' : this.reason?.code,
    };
  }

  start(): void {
    const { will, ...options } = { ...this.broker.options, ...this.events.options() };
    this.clientId = options.clientId;
    const client = connectAndTell(this.broker.url, { ...options, will: will && { ...will, ...this.will } }, () =>
      this.events.reached?.(),
    );
    this.attempting = client;
    const lost = (reason: string, code?: unknown): void => this.drop(client, reason, code);
    client.on('error', (error) => {
      const { code } = error as { code?: unknown };
      lost(typeof code === 'number' ? `${messageOf(error)} (code 0x${code.toString(16)})` : messageOf(error), code);
    });
    client.on('disconnect', ({ reasonCode = 0 }) =>
      lost(`the broker disconnected (${reasonOf(reasonCode)})`, reasonCode),
    );
    client.on('close', () => lost('the connection closed'));
    client.stream.on('error', (error) => lost(messageOf(error), codeOf(error)));
    client.once('connect', () => {
      if (this.attempting !== client) return;
      (client.stream as Partial<Socket>).setNoDelay?.(true);
      this.outbox = new Outbox(client, this.obstacles, this.broker.window, lost);
      this.reason = undefined;
      this.upAt = performance.now();
      this.events.up(this.outbox);
    });
  }

  /** Says goodbye if the broker answers in time, and otherwise leaves that to the will. */
  async stop(farewell: (outbox: Outbox) => Promise<unknown>): Promise<void> {
    this.stopped = true;
    const { outbox } = this;
    if (outbox) {
      let deadline: NodeJS.Timeout | undefined;
      await Promise.race([
        farewell(outbox).catch(() => undefined),
        new Promise((resolve) => (deadline = setTimeout(resolve, FAREWELL_MS))),
      ]);
      clearTimeout(deadline);
    }
    this.discard();
  }

  /** Cuts the link, so that the broker sends the will, and tries again. */
  drop(client: MqttClient, reason: string, code?: unknown): void {
    if (this.attempting !== client) return;
    if (this.outbox) this.learnFromLoss(this.outbox, code);
    else this.learnFromRefusal(code);
    this.discard();
    this.reason = { text: reason, code: troubleOf(code) };
    if (this.stopped) return;
    this.timer = setTimeout(() => this.start(), BACKOFF_MS[Math.min(this.failures++, BACKOFF_MS.length - 1)]);
    this.events.down(reason);
  }

  private learnFromLoss(outbox: Outbox, code: unknown): void {
    const takenOver = code === REASON.sessionTakenOver;
    const wasShort = performance.now() - this.upAt < SHORT_LIVED.ms;
    const inFlight = outbox.unacknowledged;
    // A broker that takes anything at all is worth coming straight back to.
    if (outbox.hasWorked) this.failures = 0;
    this.wasCutShort = wasShort || takenOver;
    const trialIsToBlame = outbox.close(!takenOver);
    if (takenOver) this.unexplained = SHORT_LIVED.inARow;
    else if (!wasShort) this.unexplained = 0;
    else if (!trialIsToBlame && inFlight > 2) this.obstacles.narrow(Math.floor(inFlight / 2));
    else if (!trialIsToBlame) this.unexplained++;
  }

  private learnFromRefusal(code: unknown): void {
    if (code === REASON.retainNotSupported) this.will = { ...this.will, retain: false };
    if (code === REASON.qosNotSupported) this.will = { ...this.will, qos: 0 };
    this.wasCutShort = false;
    this.unexplained = 0;
    this.obstacles.giveAnotherChance();
  }

  private discard(): void {
    const client = this.attempting;
    clearTimeout(this.timer);
    this.outbox?.close(false);
    this.attempting = this.outbox = undefined;
    client?.end(true);
  }
}
