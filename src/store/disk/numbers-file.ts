// The numbers of all certificates that this state folder has issued. It stays when the store is restored or replaced.
import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { codeOf, messageOf, Refusal } from '../../common/errors.js';
import { tryReading } from '../recovery/salvage.js';

export const numbersPath = (store: string): string => `${store}.numbers`;

export function readNumbers(store: string): string[] {
  try {
    return readFileSync(numbersPath(store), 'utf8').split('\n').filter(Boolean);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return [];
    throw new Refusal(`cannot read ${numbersPath(store)}: ${messageOf(error)}`);
  }
}

export class NumbersFile {
  private readonly known: string[];

  constructor(private readonly store: string) {
    this.known = tryReading(() => readNumbers(store)) ?? [];
  }

  /** Call before the certificate is stored, so that a number is lost and not used twice if that fails. */
  note(number: string): void {
    try {
      this.restore();
      this.append([number]);
    } catch (error) {
      throw new Refusal(`cannot note the certificate's number in ${numbersPath(this.store)}: ${messageOf(error)}`);
    }
    this.known.push(number);
  }

  /** Says whether the file had been removed. */
  restore(): boolean {
    const isRemoved = this.known.length > 0 && !existsSync(numbersPath(this.store));
    if (isRemoved) this.append(this.known);
    return isRemoved;
  }

  private append(numbers: readonly string[]): void {
    appendFileSync(numbersPath(this.store), `\n${numbers.join('\n')}`, { flush: true, mode: 0o640 });
  }
}
