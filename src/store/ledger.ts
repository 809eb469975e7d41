// The results that the daemon adds to the record beside its readings: points, sweeps, devices' replies, jobs and certificates.
import { Refusal } from '../common/errors.js';
import { type AmendedPoint, withAmendment } from '../record/amendments.js';
import type { Forms, IssuedCertificate, Withdrawal } from '../record/certificate.js';
import type { Check } from '../record/check.js';
import { type Seal, SEALED_KINDS } from '../record/link.js';
import type { Job, SavedPlan } from '../record/job.js';
import { type Point, pointSchema, type Unnumbered } from '../record/point.js';
import type { Settings } from '../record/settings.js';
import type { DeviceReply, Sweep } from '../record/sweep.js';
import type { Chain } from './chain/chain.js';
import { sealOfText } from './chain/digests.js';
import type { Media } from './disk/media.js';
import type { LedgerTables } from './format/ledger-tables.js';
import { checked, type KeptRecord, RECORD_SCHEMAS } from './format/records.js';
import { type StateKeeper, STILL_COPYING } from './state.js';

const recordsOf = (job: Job | undefined): KeptRecord[] => (job ? [{ kind: 'job', number: job.job, content: job }] : []);

export class Ledger {
  /** Counts the writes of jobs and saved plans, which make no event. */
  edits = 0;

  constructor(
    private readonly media: Media,
    private readonly state: StateKeeper,
    private readonly chain: Chain,
  ) {}

  /** Gives the point its number. It is stored with its device's replies, or not at all. */
  addPoint(unnumbered: Unnumbered, replies?: readonly DeviceReply[]): Point {
    // After damage to the store, its points may have survived without the count.
    const last = this.state.get('last point') ?? Math.max(0, ...this.read((tables) => tables.newest('point', 1)));
    const point = checked(pointSchema, 'the new point', { point: last + 1, ...unnumbered });
    this.state.set('last point', point.point);
    this.write(replies ? [{ kind: 'replies', number: point.point, content: replies }] : [], point);
    return point;
  }

  point(number: number): AmendedPoint | undefined {
    const [stored] = this.read((tables) => [tables.storedPoint(number)].filter((point) => point !== undefined));
    return stored && this.read((tables) => tables.amendmentsOf(stored)).reduce(withAmendment, stored);
  }

  pointsOf(sweep: number): AmendedPoint[] {
    const numbers = new Set(this.read((tables) => tables.lookUp('points of sweep', sweep)));
    return [...numbers].flatMap((number) => this.point(number) ?? []);
  }

  settingsById(id: string): Settings | undefined {
    return this.media.everywhere((tables) => tables.settingsById(id))[0];
  }

  /** By default the newest. */
  sweep(number = Math.max(0, ...this.read((tables) => tables.newest('sweep', 1)))): Sweep | undefined {
    return this.read((tables) => tables.records('sweep', [number])).at(-1);
  }

  runningSweeps(): Sweep[] {
    const numbers = new Set(this.read((tables) => tables.lookUp('running sweeps')));
    return [...numbers].flatMap((number) => this.sweep(number) ?? []).filter(({ state }) => state === 'running');
  }

  nextSweep(): number {
    return Math.max(this.state.get('last sweep') ?? 0, ...this.read((tables) => [tables.lastSweep()])) + 1;
  }

  /** No later sweep gets this number, even if the store has lost the one that had it. */
  passSweep(number = 0): void {
    if (number > (this.state.get('last sweep') ?? 0)) this.state.set('last sweep', number);
  }

  /** `job` is the one that it has just been added to. */
  putSweep(sweep: Sweep, job?: Job): void {
    this.passSweep(sweep.sweep);
    this.write([{ kind: 'sweep', number: sweep.sweep, content: sweep }, ...recordsOf(job)]);
  }

  /** By default the newest. */
  job(number = Math.max(0, ...this.read((tables) => tables.newest('job', 1)))): Job | undefined {
    return this.read((tables) => tables.records('job', [number])).at(-1);
  }

  jobOf(sweep: number): Job | undefined {
    const found = this.read((tables) => [tables.jobOf(sweep)]).findLast((job) => job !== undefined);
    return found && this.job(found.job);
  }

  /** No later job gets this number. */
  takeJobNumber(): number {
    const number = Math.max(this.state.get('last job') ?? 0, ...this.read((tables) => tables.newest('job', 1))) + 1;
    this.state.set('last job', number);
    return number;
  }

  putJob(job: Job): void {
    this.write(recordsOf(job));
  }

  isCertified(point: number): boolean {
    return this.read((tables) => tables.lookUp('certificates of point', point)).length > 0;
  }

  savedPlans(): SavedPlan[] {
    const places = new Set(this.read((tables) => tables.lookUp('saved plans')));
    const plans = [...places].flatMap((place) => this.read((tables) => tables.records('plan', [place])).at(-1) ?? []);
    return plans.filter((plan) => !plan.is_removed);
  }

  /** Without a `place` it is a new one. */
  putPlan(plan: Omit<SavedPlan, 'place'>, place?: number): void {
    const number = place ?? Math.max(0, ...this.read((tables) => tables.newest('plan', 1))) + 1;
    this.write([{ kind: 'plan', number, content: { ...plan, place: number } }]);
  }

  /** Together with its forms and the job that now names it, or not at all. */
  addCertificate(certificate: IssuedCertificate, forms: Forms, job?: Job): void {
    this.write([
      { kind: 'forms', number: certificate.place, content: forms },
      { kind: 'certificate', number: certificate.place, content: certificate },
      ...recordsOf(job),
    ]);
  }

  addWithdrawal(withdrawal: Withdrawal): void {
    this.write([{ kind: 'withdrawal', number: withdrawal.place, content: withdrawal }]);
  }

  check(sweep: number | undefined): Check | undefined {
    return sweep === undefined ? undefined : this.read((tables) => tables.records('check', [sweep])).at(-1);
  }

  lastCheck(of: 'chart' | 'element', key: string): Check | undefined {
    return this.check(this.read((tables) => [tables.lastOf(`checks of ${of}`, key)]).findLast(Boolean));
  }

  addCheck(check: Check): void {
    this.write([{ kind: 'check', number: check.sweep, content: check }]);
  }

  private sealsOf(records: readonly KeptRecord[], point: Point | undefined): Seal[] {
    const textOf = (wanted: string): string | undefined =>
      JSON.stringify(records.find(({ kind }) => kind === wanted)?.content);
    if (point)
      return [
        {
          ...sealOfText('point', point.point, JSON.stringify(point), textOf('replies')),
          raw: this.chain.rawDigest(point),
        },
      ];
    return records.flatMap(({ kind, number, content }) => {
      const sealed = SEALED_KINDS.find((one) => one === kind);
      return sealed ? sealOfText(sealed, number, JSON.stringify(content), textOf('forms')) : [];
    });
  }

  private write(records: readonly KeptRecord[], point?: Point): void {
    for (const { kind, number, content } of records) checked(RECORD_SCHEMAS[kind], `${kind} ${number}`, content);
    this.chain.write(this.sealsOf(records, point), ({ ledger }) => {
      if (point) ledger.addPoint(point);
      for (const record of records) ledger.put(record);
    });
    if (records.some(({ kind }) => kind === 'job' || kind === 'plan')) this.edits++;
    const { recent } = this.media.disk;
    if (point) recent.addPoint(point);
    for (const record of records) recent.addRecord(record);
  }

  /** From the file, and then from memory. An answer that may lack something is refused. */
  private read<T>(query: (tables: LedgerTables) => T[]): T[] {
    const { media } = this;
    const fromFile = (): T[] | undefined => media.withDisk(({ ledger }) => query(ledger));
    const stored = fromFile() ?? fromFile();
    if (this.state.get('unfilled')?.rows) throw new Refusal(STILL_COPYING);
    if (!stored && media.disk.tables) throw new Refusal('the store cannot be read');
    return [...(stored ?? []), ...(media.spill ? query(media.spill.ledger) : [])];
  }
}
