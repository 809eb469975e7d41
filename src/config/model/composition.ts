// A mixture's shares as people write them: in a gas block, or in one line where a gas's name goes.
import { InputError } from '../../common/errors.js';
import { parseQuantity } from '../../common/units/quantity.js';
import type { Gas } from '../../physics/gas/gas.js';
import { inOrder } from '../../physics/gas/mixing-rules.js';

/** Each part's name and share, as they were typed. */
export type TypedShares = readonly (readonly [name: string, share: string])[];

const NUMBER = String.raw`(?:\d+(?:[.,]\d+)?|\.\d+)(?:e-?\d+)?`;
const NAME_FIRST = new RegExp(String.raw`([^:=]+)[:=]\s*(${NUMBER}\s*(?:%|ppm)?|balance)[\s,;+]*`, 'giy');
const SHARE_FIRST = new RegExp(String.raw`(${NUMBER}\s*(?:%|ppm))\s*([^,;+/%]+?)(?:[\s,;+/]+(?=\d)|$)`, 'giy');
const NAME_AND_SHARE = new RegExp(String.raw`([^%]+?)\s(${NUMBER}\s*(?:%|ppm))[\s,;+/]*`, 'giy');
const LONGEST_LINE = 400;

/** Reads "N2:95% H2:5%", "N2 95 %, H2 5 %", "95 % N2 + 5 % H2" or "5 % H2 in N2". Any other text gives `undefined`. */
export function sharesIn(line: string): TypedShares | undefined {
  const text = line.trim();
  if (!text || text.length > LONGEST_LINE) return undefined;
  const whole = (pattern: RegExp): string[][] | undefined => {
    const matches = [...text.matchAll(pattern)];
    return matches.map(([match]) => match).join('') === text ? matches : undefined;
  };
  const [, lesser = '', balance] = /^(\d.*\S)\s+in\s+([^%:]+)$/i.exec(text) ?? [];
  const stated = balance && sharesIn(lesser);
  if (stated) return [...stated, [balance, 'balance']];
  return (
    (whole(NAME_FIRST) ?? whole(NAME_AND_SHARE))?.map(
      ([, name = '', share = '']) => [name.trim(), share.trim()] as const,
    ) ?? whole(SHARE_FIRST)?.map(([, share = '', name = '']) => [name.trim(), share] as const)
  );
}

const isBalance = (typed: string): boolean => typed.toLowerCase() === 'balance';

/** In percent, and without the noise of the arithmetic, so that a name made of them is read back as the same mixture. */
export const inPercent = (share: number): number => Number((share * 100).toPrecision(10));

/** The mole fractions. One share may be "balance". */
export function fractionsOf(shares: TypedShares): number[] {
  const stated = shares.map(([, share]) => share).filter((share) => !isBalance(share));
  if (shares.length - stated.length > 1) throw new InputError('only one part can be the balance');
  // Without a balance, the sum shows whether percent was meant.
  const bare = stated.length < shares.length && stated.find((share) => /\d$/.test(share) && Number(share) !== 0);
  if (bare) throw new InputError(`beside a balance, "${bare}" could be a fraction or a percentage; write % or ppm`);
  const rest = stated.reduce((left, share) => left - parseQuantity(share, 'ratio'), 1);
  return shares.map(
    ([, share]) => inPercent(isBalance(share) ? Math.max(rest, 0) : parseQuantity(share, 'ratio')) / 100,
  );
}

/** One name for every way of writing the same shares. */
export function compositionName(parts: readonly { readonly gas: { name: string }; readonly share: number }[]): string {
  return inOrder(parts)
    .map(({ gas, share }) => `${gas.name}:${inPercent(share)}%`)
    .join(' ');
}

/** A mixture's shares, as its name would be if it had no other. */
export function compositionOf({ mixture }: Gas): string | undefined {
  return mixture && compositionName(mixture.parts.map(({ name, share }) => ({ gas: { name }, share })));
}

/** Two gases are one if they have the same of this. A name alone may have been given to another cylinder since. */
export function fullNameOf(gas: Gas): string {
  const composition = compositionOf(gas) ?? gas.name;
  return composition === gas.name ? gas.name : `${gas.name} [${composition}]`;
}
