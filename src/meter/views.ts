// What the publishers, the page and the procedures see of the meter, and what the meter's status sees of them.
import type { Observable } from 'rxjs';
import type { Logger } from '../common/log.js';
import type { Config, MeterConfig } from '../config/load.js';
import type { Actor, Announce, MeterEvent, ProblemCode } from '../record/event.js';
import type { Reading } from '../record/reading.js';
import type { Entry } from '../record/sample.js';
import type { Settings, Tare } from '../record/settings.js';
import type { Standard } from '../record/standard.js';
import type { Ledger } from '../store/ledger.js';
import type { Position, StateKeeper } from '../store/state.js';
import type { Store } from '../store/store.js';
import type { Retained } from './continuity.js';

/** A reading that is in the store, in each form that it is wanted in. */
export interface Recorded {
  readonly entry: Entry;
  readonly reading: Reading;
  readonly json: string;
  /** When its total began. */
  readonly totalSince?: string;
}

interface Watchable {
  readonly id: string;
  readonly settings: Settings;
  readonly readings: Observable<Recorded>;
  readonly events: Observable<MeterEvent>;
}

/** The record as an outbox: a publisher reads it, and keeps its place in it. */
export type Deliverable = StateKeeper &
  Pick<Store, 'readings' | 'events' | 'publishable'> &
  Readonly<Pick<Store, 'last' | 'lastSeq' | 'lastEventSeq'>>;

export interface PublisherView extends Watchable {
  /** When the daemon started. */
  readonly started: string;
  readonly latest?: Recorded;
  /** Emits when the settings in force change. */
  readonly changes: Observable<Settings>;
  readonly store: Deliverable;
  readonly log: Logger;
  readonly announce: Announce;
  reconcile(retained: Retained): void;
}

export interface PageView extends Watchable {
  /** The newest reading, unless several more should have come since. */
  readonly live?: Recorded;
  readonly isPolling: boolean;
  readonly gasNames: readonly string[];
  readonly totalSince?: string;
  /** Readings that the store had lost before this run. */
  readonly lostAtStart: number;
  readonly config: Config;
  readonly store: Pick<Store, 'lastEventSeq' | 'get'>;
  readonly ledger: Pick<Ledger, 'edits'>;
  readonly announce: Announce;
}

/** All that a procedure can know of the meter, and do to it. */
export interface MeterView extends Watchable {
  readonly config: MeterConfig;
  /** The newest reading, unless several more should have come since. */
  readonly live?: Recorded;
  /** The expected time between readings, and the longest. */
  readonly periodMs: number;
  readonly patienceMs: number;
  readonly molPerSccm: number;
  readonly inputs: FlowInputs;
  /** Left out unless the gas or the element was changed. */
  readonly volumesToPurge?: number;
  readonly ledger: Ledger;
  /** As of now. Left out for a laboratory that keeps no calibration records. */
  readonly standards?: readonly Standard[];
  readonly procedureActor?: Actor;
  readonly configFile: { compare(): string | undefined };
  readonly announce: Announce;
  setTares(tares: readonly Tare[]): void;
  confirm(what: 'tare'): void;
}

/** `driven`: a procedure has moved something. `emptying`: it is stopped, and the gauges have still to show that. */
export type BenchState = 'idle' | 'driven' | 'emptying' | 'unsafe';

/** The last time that the guard stopped the gas, until a procedure moves something again. */
export interface GuardStop {
  readonly time: string;
  readonly reason: string;
}

/** The meter as the bench and the runner see it: they also write into its status. */
export interface BenchHost extends MeterView {
  readonly problems: Map<ProblemCode, string>;
  readonly store: StateKeeper;
  readonly log: Logger;
  benchState: BenchState;
  guardStop?: GuardStop;
  procedure?: RunningProcedure;
  readonly actor?: Actor;
  procedureActor?: Actor;
}

/** How far a procedure has got. */
export interface Progress {
  readonly text: string;
  /** 0 to 1; left out while waiting. */
  readonly fraction?: number;
  /** It goes on when the operator has answered. */
  readonly question?: { readonly id: number; readonly text: string };
  /** The rest is of a sweep. `news` are its latest results and disturbances. */
  readonly sweep?: number;
  readonly job?: number;
  readonly step?: number;
  readonly steps?: number;
  readonly time_left_s?: number;
  readonly news?: readonly string[];
}

export type ProcedureName =
  | 'tare'
  | 'point'
  | 'purge'
  | 'leak check'
  | 'sweep'
  | 'dry run'
  | 'measurement of the volume'
  | 'movement of a valve'
  | 'check of the devices';
export type ProcedureState = 'setting up' | 'running' | 'retrying' | 'paused' | 'tearing down';
export type RunningProcedure = Progress & { readonly name: ProcedureName; readonly state: ProcedureState };

/** For somebody who has walked away from the bench. */
export interface Notice {
  /** The meter's. */
  readonly id: string;
  readonly time: string;
  readonly event: 'sweep_ended' | 'sweep_stopped' | 'question' | 'bench_unsafe' | 'check_failed';
  readonly text: string;
  readonly sweep?: number;
  readonly job?: number;
  /** Of a sweep that is over: its state, and how many of its points have each verdict. */
  readonly state?: string;
  readonly verdicts?: Readonly<Record<string, number>>;
}

export interface BrokerHealth {
  /** Without its user name and password. */
  readonly url: string;
  readonly connected: boolean;
  /** What is wrong, which may be so even while it is connected. */
  readonly message?: string;
  /** The kind of trouble, where that is known. `not_taken`: the broker refuses or drops some messages. */
  readonly code?: 'second_meter' | 'not_taken' | 'login' | 'tls' | 'protocol';
}

/** What the commands, the status and retention need of a publisher. */
export interface Delivery {
  /** Readings that the broker has not taken. */
  readonly backlog: number;
  /** The last `seq` that has been sent in its turn. */
  readonly cursor: number;
  /** Nothing up to here is waiting. */
  readonly delivered: Position;
  health(): BrokerHealth;
  resend(from: number, to: number): void;
}

/** Where the readings go. */
export interface Outlets {
  readonly mqtt: Delivery;
  readonly sparkplug?: Delivery;
  pageUrl?: string;
  webhook?: { readonly failure?: string };
}

/** A flow that arrives on an MQTT topic. */
export interface FlowInput {
  /** The newest value in mol/s, unless it is too old. */
  current(): number | undefined;
  /** The same in the topic's own unit. */
  asReceived(): number | undefined;
}

export type FlowInputs = Partial<Record<'reference' | 'device', FlowInput>>;
