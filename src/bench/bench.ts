// The bench's safety, whether or not a procedure runs: the guard, the note of what must be undone, and the shutdown.
import { defaultIfEmpty, filter, firstValueFrom, startWith, Subject, type Subscription, takeUntil, timer } from 'rxjs';
import type { FlowSession } from '../../drivers/flow/flow-driver.js';
import { Refusal } from '../common/errors.js';
import { tracerOn } from '../common/log.js';
import type { Position, ValveName } from '../config/device-schema.js';
import type { BenchHost, BenchState } from '../meter/views.js';
import type { Actor } from '../record/event.js';
import { type Evaluated, MARK } from '../record/sample.js';
import { canonical } from '../record/settings.js';
import { type Call, GaugeLost, NotSafe, reasonOf, Unrecoverable } from './call.js';
import { Ports } from './ports.js';
import type { OpenSession } from './safety/device-actuator.js';
import { type Expectation, GAUGES, Guard, isHigh, type Overpressure } from './safety/guard.js';
import { reportHeldPressure } from './safety/held-pressure.js';
import type { Note, NotedDevice } from './safety/note.js';
import { NoteFile } from './safety/note-file.js';
import { isSamePlace, noteOf, noteOfStore } from './safety/noting.js';
import { Shutdown, type ShutdownOptions, warningOf } from './safety/shutdown.js';

/** What a procedure is about to do. */
export interface Intent {
  /** A device that it is about to change, with that change. */
  readonly device?: NotedDevice;
  readonly session?: FlowSession;
  readonly startsFlow?: boolean;
}

/** How long a command waits for the gauges' verdict. Tubing that empties more slowly is watched afterwards. */
const LOOK_MS = 25_000;
/** The daemon has 4.5 s to stop. */
const CLOSING_MS = 2000;
/** How long a procedure waits for a controller that is still being given back. */
const READY_MS = 600_000;
const REMEDY = 'If this stays when the gas is off, run qcfm confirm --safe';

function hasActuators({ config, store }: BenchHost): boolean {
  const { devices, valves } = config.bench;
  const hasConnected = Object.keys(store.get('connected') ?? {}).some((name) => name in config.keys.connectors);
  const hasRemote = [...devices.values()].some(({ remote }) => remote !== undefined);
  return Object.keys(valves).length > 0 || hasRemote || hasConnected;
}

export class Bench {
  readonly ports: Ports;
  /** Why the procedure that is running must stop. The gas is being stopped already. */
  readonly dangers = new Subject<Refusal>();
  /** What the guard allows for. */
  expectation: Expectation = 'unknown';

  private readonly file: NoteFile;
  private readonly guard = new Guard();
  private readonly sessions = new Map<string, OpenSession>();
  private readonly changes = new Subject<void>();
  private shutdown?: Shutdown;
  private watching?: Subscription;
  private silence?: NodeJS.Timeout;
  /** The time of the newest reading, from the first. */
  private seconds = 0;
  private wasPastFullScale = false;
  private isVouched = false;

  constructor(private readonly meter: BenchHost) {
    this.ports = new Ports(() => meter.config.bench, tracerOn(meter.log));
    this.file = new NoteFile(meter.config.file, meter.config.stateDir);
  }

  /** The warning, while gas may be flowing that should not. */
  get problem(): string | undefined {
    return this.meter.problems.get('bench_unsafe');
  }

  /** What a device has still to get back. */
  get pending(): string | undefined {
    return this.meter.problems.get('device_changed');
  }

  get state(): BenchState {
    if (this.problem) return 'unsafe';
    if (this.shutdown) return this.shutdown.isShut ? 'idle' : 'emptying';
    return this.file.note ? 'driven' : 'idle';
  }

  /** A procedure has moved something, and has not been stopped. */
  private get isDriven(): boolean {
    return this.file.note !== undefined && !this.shutdown;
  }

  /** Begins to guard, and finishes whatever an earlier daemon has left undone. */
  start(): void {
    const { meter, file } = this;
    this.watching = meter.readings.subscribe(({ entry }) => this.see(entry));
    // A damaged note names nothing, so the config's actuators stand in for its own.
    const left = file.note ?? noteOfStore(meter, file.damage ? {} : meter.store.get('unsafe'));
    if (!left) return;
    const doubt = left.is_stopped ? undefined : 'the daemon ended before it had stopped the flow';
    this.begin(noteOf(meter, left), { doubt }).steer();
    if (meter.store.get('unsafe')) meter.store.set('unsafe', undefined);
  }

  /** From now on it is one of the actuators, until another device answers on that connector. */
  adopt(connector: string, device: NotedDevice): void {
    const { store } = this.meter;
    const connected = store.get('connected');
    if (canonical(connected?.[connector]) !== canonical(device))
      store.set('connected', { ...connected, [connector]: device });
  }

  /** Every movement of a procedure is announced here first, so that none comes before its note. */
  intend({ device, session, startsFlow }: Intent): void {
    const { file, meter, shutdown } = this;
    this.refuseUnlessIdle();
    const before = shutdown ? shutdown.leftToUndo : file.note;
    const mustBeShut = startsFlow === true || device?.is_commanded === true || before?.must_be_shut;
    const note = noteOf(meter, { ...before, must_be_shut: mustBeShut });
    const devices = note.devices.map((one) => (device && isSamePlace(one, device) ? { ...one, ...device } : one));
    const failure = file.keep({ ...note, devices }, meter.config.stateDir);
    if (failure) {
      if (!before) file.clear();
      throw new Unrecoverable(
        `qcfm cannot note what it is about to move (${failure}), so after a crash nothing would stop the flow`,
      );
    }
    shutdown?.end();
    this.shutdown = meter.guardStop = undefined;
    if (device && session) this.sessions.set(device.name, { session, mayBeFlowing: startsFlow === true });
    this.expectReadings();
    meter.benchState = this.state;
  }

  /** Undoes what a procedure has done, if it has done anything. In a pause its settings stay. */
  stop(how?: 'pause'): void {
    const { note } = this.file;
    if (this.shutdown?.isPause && !how) this.shutdown.endPause();
    if (note && !this.shutdown) this.begin(note, { isPause: how === 'pause' }).steer();
  }

  /** Stops the gas with every means, whoever has started it. */
  stopAll(): void {
    this.shutDownAll().insist();
  }

  /** A shutdown leaves this valve where the operator has put it. */
  overrule(name: ValveName, position: Position): void {
    this.shutdown?.overrule(name, position);
  }

  /** Resolves when the gauges have given their verdict on a stop, or have had their time to. */
  verdict(): Promise<void> {
    const isJudged = ({ hasCommanded, alarms, look }: Shutdown): boolean =>
      hasCommanded && (alarms.length > 0 || performance.now() - look.since > LOOK_MS);
    return this.until(isJudged, 3 * LOOK_MS);
  }

  /** Waits until things may be moved again. Tubing that is still emptying is no obstacle. */
  async ready(call: Call): Promise<void> {
    const isDecided = ({ isIdle }: Shutdown): boolean => {
      if (!isIdle) call.progress({ text: this.pending ?? 'waiting until the last stop is complete' });
      return isIdle || this.problem !== undefined || call.signal.aborted;
    };
    await this.until(isDecided, READY_MS);
    if (call.signal.aborted) throw reasonOf(call.signal);
    this.refuseUnlessIdle();
  }

  /** The operator is letting gas in, so the gauges can no longer show whether the last stop has held. */
  stopLooking(): void {
    this.refuseUnlessIdle();
    if (this.shutdown) this.finish();
  }

  /** The operator has seen to it that no gas flows. Gives what could not be put back, or `undefined` if nothing was in doubt. */
  async vouch(actor?: Actor): Promise<string[] | undefined> {
    const { shutdown, meter } = this;
    if (!shutdown || !(this.problem ?? this.pending)) return undefined;
    this.isVouched = true;
    shutdown.vouch();
    await this.until(() => shutdown.hasCommanded, LOOK_MS);
    const { changes } = shutdown;
    meter.announce('confirm', ['the operator has confirmed that the bench is safe', ...changes].join('; '), {
      ...actor,
    });
    if (this.shutdown === shutdown) this.finish();
    const isLikelyBlocked = shutdown.isInDanger || shutdown.hasClosedInlet || (meter.live && isHigh(meter.live.entry));
    if (isLikelyBlocked) reportHeldPressure(meter);
    return changes;
  }

  async close(): Promise<void> {
    this.stop();
    this.shutdown?.leave();
    await this.until(({ hasCommanded, alarms }) => hasCommanded && alarms.length > 0, CLOSING_MS);
    this.watching?.unsubscribe();
    clearTimeout(this.silence);
    if (this.shutdown && !this.shutdown.hasCommanded)
      this.warn(['the daemon had to stop before the controller and the valves had answered']);
    this.shutdown?.end();
    this.changes.complete();
  }

  private see(entry: Evaluated): void {
    // A meter that has nothing to move can only report an overload.
    if (!this.file.note && !hasActuators(this.meter)) return;
    const { p1, p2 } = entry.corrected;
    const lost = GAUGES.find((gauge) => entry.sample[gauge] === undefined);
    const danger = this.guard.check(entry, this.isDriven ? this.expectation : 'unknown');
    const isNew = danger && !(danger.isStanding && this.wasPastFullScale && !this.isDriven);
    if (!lost) this.wasPastFullScale = danger !== undefined;
    if (danger && isNew) this.rescue(danger);
    else if (lost && this.isDriven) this.dangers.next(new GaugeLost(`gauge ${lost.toUpperCase()} is lost`));
    this.expectReadings();
    this.seconds += entry.sample.step / 1000;
    const isSound = p1 !== undefined && p2 !== undefined && !(entry.sample.marks & MARK.suspect);
    if (isSound) this.shutdown?.see({ time: this.seconds, p1, p2 });
  }

  private rescue(danger: Overpressure): void {
    const { meter } = this;
    const isFirst = !this.shutdown?.isInDanger;
    this.shutDownAll().hurry(danger.pressure);
    this.dangers.next(danger);
    if (!isFirst) return;
    meter.guardStop = { time: new Date().toISOString(), reason: danger.message };
    meter.announce('guard', `the guard is stopping the gas: ${danger.message}`, { source: 'bench' });
  }

  private expectReadings(): void {
    clearTimeout(this.silence);
    if (this.isDriven)
      this.silence = setTimeout(() => this.dangers.next(new Refusal('no readings are coming')), this.meter.patienceMs);
  }

  private shutDownAll(): Shutdown {
    return this.shutdown ?? this.begin(noteOf(this.meter, { ...this.file.note, must_be_shut: true }), {});
  }

  private begin(note: Note, options: Pick<ShutdownOptions, 'doubt' | 'isPause'>): Shutdown {
    const sessions = new Map(this.sessions);
    this.sessions.clear();
    this.expectation = 'unknown';
    this.file.keep(note, this.meter.config.stateDir);
    this.shutdown = new Shutdown(note, this.file, this.ports, { ...options, sessions, onChange: () => this.report() });
    return this.shutdown;
  }

  private finish(): void {
    this.shutdown?.end();
    this.shutdown = undefined;
    this.file.clear();
    this.report();
    this.isVouched = false;
  }

  private report(): void {
    const { shutdown, meter } = this;
    if (shutdown?.isDone && !shutdown.isPause) return this.finish();
    const { alarms = [], changes = [] } = shutdown ?? {};
    if (alarms.length) this.warn(alarms);
    else if (meter.problems.delete('bench_unsafe') && !this.isVouched)
      meter.announce('bench_safe', 'the bench is safe again', { source: 'bench' });
    if (shutdown?.hasCommanded && changes.length)
      meter.problems.set('device_changed', `${changes.join(', and ')}. ${shutdown.changesAwait}`);
    else if (!changes.length) meter.problems.delete('device_changed');
    meter.benchState = this.state;
    this.changes.next();
  }

  private warn(reasons: readonly string[]): void {
    const warning = warningOf(reasons, REMEDY);
    const isNew = !this.problem;
    this.meter.problems.set('bench_unsafe', warning);
    if (isNew) this.meter.announce('bench_unsafe', warning, { source: 'bench' });
  }

  private refuseUnlessIdle(): void {
    if (this.problem) throw new NotSafe(this.problem);
    if (this.shutdown && !this.shutdown.isIdle)
      throw new Unrecoverable(this.pending ?? 'the bench is still being made safe');
  }

  /** Or until there is no shutdown, or the daemon stops. */
  private async until(isEnough: (shutdown: Shutdown) => boolean, mostMs: number): Promise<void> {
    const isOver = (): boolean => !this.shutdown || isEnough(this.shutdown);
    await firstValueFrom(
      this.changes.pipe(startWith(undefined), filter(isOver), takeUntil(timer(mostMs)), defaultIfEmpty(undefined)),
    );
  }
}
