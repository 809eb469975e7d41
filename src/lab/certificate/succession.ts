// A point is on at most one certificate in force. So a new one replaces those that hold any of its points.
import { asSentence } from '../../common/format.js';
import { type Certificate, type IssuedCertificate, pointsOn } from '../../record/certificate.js';
import type { Tables } from '../../store/format/tables.js';
import { endOf, isNumberTaken, lastOn, withdrawalOf } from './issued.js';

interface Succession extends Pick<Certificate, 'supersedes' | 'follows_withdrawn'> {
  /** Why the certificates that have been issued leave no room for this one. */
  readonly obstacles: readonly (string | undefined)[];
}

const numbersOf = (found: readonly IssuedCertificate[]): string[] | undefined =>
  found.length ? found.map(({ number }) => number) : undefined;

/** `outdone` are points whose place its own have taken: the void ones of its sweeps, or all others of its job. */
export function successionOf(
  tables: Tables,
  draft: Pick<Certificate, 'number' | 'runs' | 'details'>,
  outdone: readonly number[],
  original: IssuedCertificate | undefined,
): Succession {
  const own = pointsOn(draft);
  const others = lastOn(tables, [...own, ...outdone]).filter(({ number }) => number !== original?.number);
  const inForce = others.filter((one) => !withdrawalOf(tables, one));
  const holdsAll = (one: IssuedCertificate): boolean => {
    const held = new Set(pointsOn(one));
    return own.every((point) => held.has(point));
  };
  // Without a new point it could only be a correction, and that needs its reason.
  const twin = original ? undefined : inForce.find(holdsAll);
  const customers = [draft.details.customer, original?.details.customer];
  const foreign = twin ? undefined : inForce.find(({ details }) => !customers.includes(details.customer));
  const end = original && endOf(tables, original);
  const remedy = original && withdrawalOf(tables, original) ? 'issue a new one' : 'amend that';
  return {
    supersedes: twin ? undefined : numbersOf(inForce),
    follows_withdrawn: numbersOf(others.filter((one) => !inForce.includes(one))),
    obstacles: [
      end && asSentence(`${end}; ${remedy}`),
      twin && `These points are on certificate ${twin.number} already; amend that.`,
      foreign &&
        `Certificate ${foreign.number} has some of these points, and is for another customer; amend that first.`,
      draft.number && isNumberTaken(tables, draft.number) ? `The number ${draft.number} is taken.` : undefined,
    ],
  };
}
