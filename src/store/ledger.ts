// The results that the daemon adds to the record beside its readings: points, sweeps, devices' replies and certificates.
import type { Forms, IssuedCertificate } from '../record/certificate.js';
import { amended, type AmendedPoint } from '../record/amendments.js';
import type { Point } from '../record/point.js';
import type { DeviceReply, Sweep } from '../record/sweep.js';
import type { Settings } from '../record/settings.js';
import type { Recent } from './recovery/recent.js';
import type { KeptRecord } from './format/records.js';
import type { Tables } from './format/tables.js';
import type { StateKeeper } from './state.js';

/** The store's file, and its memory while the disk fails. */
export interface Shelves extends StateKeeper {
  readonly recent: Recent;
  write(work: (tables: Tables) => void): void;
  /** What the file gives, and then what the memory does. */
  everywhere<T>(query: (tables: Tables) => T[]): T[];
}

export class Ledger {
  constructor(private readonly shelves: Shelves) {}

  /** Gives the point its number. It is stored with its device's replies, or not at all. */
  addPoint(unnumbered: Omit<Point, 'point'>, replies?: readonly DeviceReply[]): Point {
    const { shelves } = this;
    // After damage to the store, its points may have survived without the count.
    const last = shelves.get('last point') ?? this.points().at(-1)?.point ?? 0;
    const point = { point: last + 1, ...unnumbered };
    const record = replies && ({ kind: 'replies', number: point.point, content: replies } as const);
    shelves.set('last point', point.point);
    shelves.write((tables) => {
      tables.addPoint(point);
      if (record) tables.putRecord(record);
    });
    shelves.recent.addPoint(point);
    if (record) shelves.recent.addRecord(record);
    return point;
  }

  points(): AmendedPoint[] {
    const { shelves } = this;
    return amended(
      shelves.everywhere((tables) => tables.points()),
      shelves.everywhere((tables) => tables.amendments()),
    );
  }

  settingsById(id: string): Settings | undefined {
    return this.shelves.everywhere((tables) => [tables.settingsById(id)]).find(Boolean);
  }

  sweeps(): Sweep[] {
    const all = this.shelves.everywhere((tables) => tables.records('sweep'));
    return [...new Map(all.map((sweep) => [sweep.sweep, sweep])).values()];
  }

  nextSweep(): number {
    const numbers = [...this.sweeps(), ...this.points()].map(({ sweep = 0 }) => sweep);
    return numbers.reduce((highest, number) => Math.max(highest, number), this.shelves.get('last sweep') ?? 0) + 1;
  }

  /** No later sweep gets this number, even if the store has lost the one that had it. */
  passSweep(number = 0): void {
    if (number > (this.shelves.get('last sweep') ?? 0)) this.shelves.set('last sweep', number);
  }

  /** Together with its forms, or not at all. */
  addCertificate(certificate: IssuedCertificate, forms: Forms): void {
    const number = certificate.place;
    const records: KeptRecord[] = [
      { kind: 'forms', number, content: forms },
      { kind: 'certificate', number, content: certificate },
    ];
    this.shelves.write((tables) => records.forEach((record) => tables.putRecord(record)));
    for (const record of records) this.shelves.recent.addRecord(record);
  }

  putSweep(sweep: Sweep): void {
    this.passSweep(sweep.sweep);
    const record: KeptRecord = { kind: 'sweep', number: sweep.sweep, content: sweep };
    this.shelves.write((tables) => tables.putRecord(record));
    this.shelves.recent.addRecord(record);
  }
}
