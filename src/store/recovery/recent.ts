import type { MeterEvent } from '../../record/event.js';
import type { Link } from '../../record/link.js';
import type { Point } from '../../record/point.js';
import type { Entry } from '../../record/sample.js';
import type { KeptRecord } from '../format/records.js';
import type { Tables } from '../format/tables.js';

/** More than the journal holds between two checkpoints. */
const KEPT = 2000;

/** These are large, and few. */
const KEPT_RECORDS = 50;

function keep<T>(items: T[], item: T, most = KEPT): void {
  if (items.push(item) > most) items.shift();
}

/** The newest records, kept in memory to be written again if the file loses them. */
export class Recent {
  private entries: Entry[] = [];
  private events: MeterEvent[] = [];
  private points: Point[] = [];
  private records: KeptRecord[] = [];
  private links: Link[] = [];

  addLink(link: Link): void {
    keep(this.links, link, 2 * KEPT);
  }

  addEntry(entry: Entry): void {
    keep(this.entries, entry);
  }

  addEvent(event: MeterEvent): void {
    keep(this.events, event);
  }

  addPoint(point: Point): void {
    keep(this.points, point);
  }

  addRecord(record: KeptRecord): void {
    this.records = this.records.filter(({ kind, number }) => kind !== record.kind || number !== record.number);
    keep(this.records, record, KEPT_RECORDS);
  }

  clear(): void {
    this.records = [];
    this.links = [];
    this.entries = [];
    this.events = [];
    this.points = [];
  }

  isMissingFrom(tables: Tables): boolean {
    const after = Math.max(this.entries[0]?.sample.seq ?? Infinity, tables.firstSeq()) - 1;
    return tables.count(after, Infinity) < this.entries.filter(({ sample }) => sample.seq > after).length;
  }

  writeTo(tables: Tables): void {
    for (const entry of this.entries) tables.append(entry, 'REPLACE');
    for (const event of this.events) tables.addEvent(event);
    for (const point of this.points) tables.ledger.addPoint(point);
    for (const record of this.records) tables.ledger.put(record);
    for (const link of this.links) tables.ledger.put({ kind: 'link', number: link.link, content: link });
  }
}
