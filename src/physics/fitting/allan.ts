export interface AllanPoint {
  /** The averaging time, in samples. */
  readonly samples: number;
  readonly deviation: number;
  /** How many differences it rests on. */
  readonly pairs: number;
}

interface Octave {
  /** The last three means of half this octave's length. */
  halves: number[];
  count: number;
  squares: number;
  pairs: number;
}

/** The Allan deviation at 1, 2, 4, … samples, in constant memory. From 2 samples on, the averages overlap by half. */
export class AllanDeviation {
  private readonly octaves: Octave[] = [];
  private previous?: number;
  private squares = 0;
  private pairs = 0;

  add(value: number): void {
    if (this.previous !== undefined) {
      this.squares += (value - this.previous) ** 2;
      this.pairs++;
    }
    this.previous = value;
    for (let level = 0, half = value; ; level++) {
      const octave = (this.octaves[level] ??= { halves: [], count: 0, squares: 0, pairs: 0 });
      const { halves } = octave;
      if (halves.push(half) === 4) {
        const [first = 0, second = 0, third = 0, fourth = 0] = halves;
        octave.squares += ((fourth + third - second - first) / 2) ** 2;
        octave.pairs++;
        halves.shift();
      }
      octave.count++;
      if (octave.count % 2 === 1) return;
      half = (half + halves.at(-2)!) / 2;
    }
  }

  /** Marks a hole in the series: no difference is taken across it. */
  interrupt(): void {
    this.previous = undefined;
    for (const octave of this.octaves) Object.assign(octave, { halves: [], count: 0 });
  }

  /** The averaging times that rest on at least three differences. */
  result(): AllanPoint[] {
    return [{ squares: this.squares, pairs: this.pairs }, ...this.octaves]
      .map(({ squares, pairs }, i) => ({ samples: 2 ** i, deviation: Math.sqrt(squares / (2 * pairs)), pairs }))
      .filter(({ pairs }) => pairs >= 3);
  }
}
