const SPACING_MS = 500;

/** Where a cursor has stood during the last stretch of time in which it moved. */
export class Trail {
  private marks: { readonly at: number; readonly cursor: number }[] = [];

  constructor(private readonly lengthMs: number) {}

  /** The oldest position that is remembered. */
  get start(): number | undefined {
    return this.marks[0]?.cursor;
  }

  /** Call before the cursor moves on. */
  note(cursor: number): void {
    const now = performance.now();
    if (now - (this.marks.at(-1)?.at ?? -Infinity) > SPACING_MS) this.marks.push({ at: now, cursor });
    while (this.marks[0] && now - this.marks[0].at >= this.lengthMs) this.marks.shift();
  }

  clear(): void {
    this.marks = [];
  }
}
