// Everything that is sent on one connection: within the broker's limits, and so that a failure can be put down to its cause.
import { type IClientSubscribeOptions, type IPublishPacket, type MqttClient, ReasonCodes } from 'mqtt';
import { messageOf } from '../../common/errors.js';
import { CAUSES, type Obstacles, type Shape } from './obstacles.js';
import { type Echo, ReadBack } from './read-back.js';
import { receipts } from './receipts.js';

/** `refused`: nothing of its kind would get through now. `missed`: this one has not, but the next might. */
export type Outcome = 'delivered' | 'refused' | 'missed';

export interface Message {
  readonly kind: string;
  readonly topic: string;
  readonly payload: string | Buffer;
  readonly qos: 0 | 1;
  readonly retain?: boolean;
  readonly properties?: IPublishPacket['properties'];
}

interface Request extends Shape {
  /** It counts against the broker's Receive Maximum. */
  readonly acknowledged: boolean;
  /** The topic of a retained message, which makes any older one that is still waiting needless. */
  readonly replaces?: string;
  /** Sends it. `answered` is given only if somebody needs to know. */
  transmit(answered?: (error?: unknown) => void): Echo | undefined;
  readonly settle?: (outcome: Outcome) => void;
}

interface Flight {
  readonly request: Request;
  readonly at: number;
  /** Nothing of its kind and size has been answered on this connection. */
  readonly isTrial: boolean;
  echo?: Echo;
  /** A later message has been acknowledged. If that was of the same kind, this one's loss was chance. */
  overtaken?: 'by its kind' | 'by others';
}

/** A trial has the connection to itself for this long, so that it alone is to blame if the broker hangs up. */
const ALONE_MS = 500;
const OVERTAKEN_MS = 1000;
const UNANSWERED_MS = 5000;
const REVIEW_MS = 250;
/** So many losses in a row may be chance, in a kind of which the broker has taken others. */
const CHANCE_LOSSES = 4;
/** Not authorized, topic name invalid, and quota exceeded. */
const REFUSALS_OF_THE_TOPIC = [0x87, 0x90, 0x97];
const REFUSED_SUBSCRIPTION = 0x80;

export function reasonOf(code: number): string {
  const name = (ReasonCodes as Record<number, string>)[code] ?? 'unknown reason';
  return `${name}, code 0x${code.toString(16)}`;
}

export class Outbox {
  /** Whether the broker has answered anything. */
  hasWorked = false;

  private queue: Request[] = [];
  private readonly flights = new Set<Flight>();
  /** For each kind, the largest size that has been answered. */
  private readonly proven = new Map<string, number>();
  /** The same, but a loss does not undo it: up to this size, a loss is not for its size. */
  private readonly largest = new Map<string, number>();
  private readonly readBack = new ReadBack();
  private readonly onReceipt: (received: () => void) => void;
  /** It is put off for as long as everything is answered promptly. */
  private readonly reviewing: NodeJS.Timeout;
  private answeredAt = 0;
  private closed = false;

  constructor(
    readonly client: MqttClient,
    private readonly obstacles: Obstacles,
    private readonly window: number,
    private readonly hangUp: (reason: string) => void,
  ) {
    this.onReceipt = receipts(client);
    client.on('message', (topic, payload, { retain }) => retain || this.readBack.hear(topic, payload));
    this.reviewing = setTimeout(() => this.review(), REVIEW_MS);
  }

  /** `settle` is never called before this returns, nor after the connection has ended. */
  send(message: Message, settle?: (outcome: Outcome) => void): void {
    const { client } = this;
    const { kind, topic, properties } = message;
    const { maximumQoS = 1, retainAvailable = true } = client.serverProperties ?? {};
    const options = { qos: maximumQoS === 0 ? 0 : message.qos, retain: message.retain && retainAvailable, properties };
    const payload = typeof message.payload === 'string' ? Buffer.from(message.payload) : message.payload;
    const transmit: Request['transmit'] = (answered) => {
      const echo = answered && this.readBack.expect(topic, payload);
      client.publish(topic, payload, options, (error) => {
        if (error || options.qos === 1) answered?.(error);
        else if (answered) this.onReceipt(answered);
      });
      return echo;
    };
    const replaces = message.retain && !settle ? topic : undefined;
    this.enqueue({
      kind,
      size: topic.length + payload.length,
      acknowledged: options.qos === 1,
      replaces,
      transmit,
      settle,
    });
  }

  /** The client gathers what is sent until the present work is over. This lets it go at once. */
  flush(): void {
    this.client.stream.uncork();
  }

  /** `granted` gets the filters that the broker has accepted. */
  subscribe(
    kind: string,
    filters: string[],
    options: IClientSubscribeOptions,
    granted: (filters: string[]) => void,
  ): void {
    let accepted: string[] = [];
    const transmit: Request['transmit'] = (answered) => {
      this.client.subscribe(filters, options, (error, _, packet) => {
        accepted = filters.filter((_, i) => packet !== undefined && Number(packet.granted[i]) < REFUSED_SUBSCRIPTION);
        answered?.(packet ? undefined : error);
      });
      return undefined;
    };
    this.enqueue({ kind, size: 0, acknowledged: false, transmit, settle: () => granted(accepted) });
  }

  /** From now on a message on these topics, which must have been subscribed to, counts as delivered only if it comes back. */
  expectEchoes(topics: readonly string[]): void {
    for (const topic of topics) this.readBack.watch(topic);
  }

  /** The connection has ended. Says whether a message that was on trial may be to blame. */
  close(blame: boolean): boolean {
    clearTimeout(this.reviewing);
    if (this.closed) return false;
    this.closed = true;
    const trials = [...this.flights].filter(({ isTrial }) => isTrial);
    if (blame) for (const { request } of trials) this.obstacles.strike(request, CAUSES.fatal);
    return trials.length > 0;
  }

  /** How many messages wait for their acknowledgement. */
  get unacknowledged(): number {
    let count = 0;
    for (const { request } of this.flights) if (request.acknowledged) count++;
    return count;
  }

  private enqueue(request: Request): void {
    if (this.closed) return;
    if (request.replaces && this.queue.length)
      this.queue = this.queue.filter(({ replaces }) => replaces !== request.replaces);
    this.queue.push(request);
    this.pump();
  }

  private pump(): void {
    while (!this.closed && this.queue.length) {
      const flights = [...this.flights];
      const onTrial = flights.filter(({ isTrial }) => isTrial);
      // A kind whose trial goes unanswered waits, and lets the others pass.
      const index = this.queue.findIndex(({ kind }) => !onTrial.some(({ request }) => request.kind === kind));
      const request = this.queue[index];
      if (!request) return;
      if (this.obstacles.bars(request)) {
        this.queue.splice(index, 1);
        setImmediate(() => this.settle(request, 'missed'));
        continue;
      }
      const isTrial = request.size > (this.proven.get(request.kind) ?? -1);
      const mustWait = (isTrial ? flights : onTrial).some(({ at }) => performance.now() - at < ALONE_MS);
      const limit = Math.min(
        this.window,
        this.obstacles.window,
        this.client.serverProperties?.receiveMaximum ?? Infinity,
      );
      if (mustWait || (request.acknowledged && this.unacknowledged >= limit)) return;
      this.queue.splice(index, 1);
      this.launch(request, isTrial);
    }
  }

  private launch(request: Request, isTrial: boolean): void {
    if (!isTrial && !request.acknowledged && !request.settle) return void request.transmit();
    const flight: Flight = { request, at: performance.now(), isTrial };
    if (this.flights.size === 0) this.reviewing.refresh();
    this.flights.add(flight);
    flight.echo = request.transmit((error) => {
      // mqtt.js reports an error at once, or in the middle of its own clean-up.
      if (error) setImmediate(() => this.land(flight, error));
      else this.land(flight);
    });
  }

  private land(flight: Flight, error?: unknown): void {
    if (this.closed || !this.flights.has(flight)) return;
    const { request, echo } = flight;
    const code = (error as { code?: unknown } | undefined)?.code;
    if (!error || typeof code === 'number') this.noteAnswer(flight);
    this.flights.delete(flight);

    if (error) {
      echo?.cancel();
      const ofTheTopic = typeof code === 'number' && REFUSALS_OF_THE_TOPIC.includes(code);
      const cause =
        typeof code === 'number' ? `refused (${reasonOf(code)})` : messageOf(error).replace(/size \d+ /, 'size ');
      this.obstacles.note({ kind: request.kind, size: ofTheTopic ? 0 : request.size }, cause);
      this.settle(request, ofTheTopic ? 'refused' : 'missed');
    } else if (echo) this.awaitEcho(request, echo);
    else this.settle(request, 'delivered');
    this.pump();
  }

  private noteAnswer(flight: Flight): void {
    const { request } = flight;
    this.hasWorked = true;
    this.answeredAt = performance.now();
    this.proven.set(request.kind, Math.max(request.size, this.proven.get(request.kind) ?? 0));
    this.largest.set(request.kind, Math.max(request.size, this.largest.get(request.kind) ?? 0));
    this.obstacles.answered(request);
    // Acknowledgements come in order.
    for (const earlier of request.acknowledged ? this.flights : []) {
      if (earlier === flight) break;
      if (earlier.request.kind === request.kind) earlier.overtaken = 'by its kind';
      else earlier.overtaken ??= 'by others';
    }
  }

  private awaitEcho(request: Request, echo: Echo): void {
    // Waiting each time would throttle a meter that may write but not read.
    const expectedInVain = !echo.heard && this.obstacles.causeFor(request.kind) === CAUSES.swallowed;
    if (expectedInVain) this.settle(request, 'missed');
    echo.whenKnown((heard) => {
      if (this.closed) return;
      if (heard) this.obstacles.delivered(request);
      else this.obstacles.note({ kind: request.kind, size: 0 }, CAUSES.swallowed);
      if (!expectedInVain) this.settle(request, heard ? 'delivered' : 'missed');
    });
  }

  private settle(request: Request, outcome: Outcome): void {
    if (this.closed) return;
    if (outcome === 'delivered') this.obstacles.delivered(request);
    request.settle?.(outcome);
  }

  /** Gives up on what the broker has passed over. If it answers nothing at all, only a new connection frees its quota. */
  private review(): void {
    if (this.closed || this.flights.size === 0) return;
    this.reviewing.refresh();
    const now = performance.now();
    for (const flight of [...this.flights]) {
      const { request, at, overtaken, isTrial, echo } = flight;
      if (overtaken && now - at > (request.acknowledged ? OVERTAKEN_MS : UNANSWERED_MS)) {
        this.flights.delete(flight);
        echo?.cancel();
        if (overtaken === 'by others') this.proven.delete(request.kind);
        const largest = this.largest.get(request.kind);
        const shape = { kind: request.kind, size: request.size > (largest ?? 0) ? request.size : 0 };
        if (isTrial) this.obstacles.strike(shape, CAUSES.unanswered, largest === undefined ? 1 : CHANCE_LOSSES);
        this.obstacles.note(shape, CAUSES.unanswered);
        this.settle(request, 'missed');
      } else if (now - Math.max(at, this.answeredAt) > UNANSWERED_MS) return this.hangUpIfStillSilent();
    }
    this.pump();
  }

  /** After a stall of this process the answers may only be waiting to be read. */
  private hangUpIfStillSilent(): void {
    const { answeredAt } = this;
    setTimeout(() => {
      if (this.closed || this.answeredAt !== answeredAt) return;
      for (const { request, isTrial } of this.flights) if (isTrial) this.obstacles.strike(request, CAUSES.unanswered);
      this.close(false);
      this.hangUp(`nothing has been acknowledged for ${UNANSWERED_MS / 1000} s`);
    }, REVIEW_MS / 2);
  }
}
