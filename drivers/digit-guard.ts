/** A number as an instrument sent it, and its value in SI. */
export interface Digits {
  readonly text: string;
  readonly value: number;
}

/** `suspect`: a real step down through a power of ten looks just like a lost leading digit, until it repeats. */
export type Verdict = 'sound' | 'suspect' | 'damaged';

const SUSPECT_UNTIL = 3;
const DAMAGED_UNTIL = 5;

/** How many digits a number has, and how many of them follow its point. */
export function shape(text: string): { digits: number; decimals: number } {
  return { digits: text.replace(/\D/g, '').length, decimals: /\.(\d*)/.exec(text)?.[1]!.length ?? 0 };
}

/**
 * Replies carry no checksum, and one that has lost a digit still parses. But an instrument's format is fixed, so such
 * a reply is shorter than the one before. A shorter format is believed once it has repeated.
 */
export class DigitGuard {
  private last?: Digits;
  private shortDigits = 0;
  private shortRun = 0;

  /** @param harmless A change this small is accepted in any format. */
  constructor(private readonly harmless: number) {}

  reset(): void {
    this.last = undefined;
  }

  judge(reply: Digits): Verdict {
    if (this.last) {
      const now = shape(reply.text);
      const before = shape(this.last.text);
      const jumped = Math.abs(Number(reply.text) / Number(this.last.text) - 1) > 0.2;
      const mayHaveLostItsPoint = jumped && this.last.text.includes('.') && !reply.text.includes('.');
      if (now.digits < before.digits || mayHaveLostItsPoint) {
        if (Math.abs(reply.value - this.last.value) <= this.harmless) return 'sound';
        this.shortRun = now.digits === this.shortDigits ? this.shortRun + 1 : 1;
        this.shortDigits = now.digits;
        if (now.decimals < before.decimals || mayHaveLostItsPoint) {
          if (this.shortRun < DAMAGED_UNTIL) return 'damaged';
        } else if (jumped && this.shortRun < SUSPECT_UNTIL) {
          return 'suspect';
        }
      }
    }
    this.last = reply;
    this.shortRun = 0;
    return 'sound';
  }
}
