// A fit is of one element, so its measurements must all be of that one.
import { InputError } from '../../common/errors.js';
import type { Config } from '../../config/load.js';
import { findElement, ifRenamed, withElement } from '../../config/model/choose-element.js';
import { firstFew } from '../../tables/reading.js';
import type { Say } from './measurement.js';

export interface ElementChoice {
  /** Takes only the measurements of this element. It also names that of a table which does not. */
  readonly element?: string;
  /** Takes them as of this element, whatever they say. */
  readonly realElement?: string;
}

/** A point or a row, with the present name of its element. */
export interface OfElement {
  readonly name: string;
  readonly element: string;
}

function byElement(items: readonly OfElement[]): string {
  const elements = [...new Set(items.map(({ element }) => element))];
  const namesOf = (element: string): string[] =>
    items.filter((item) => item.element === element).map(({ name }) => name);
  return elements.map((element) => `${element} (${firstFew(namesOf(element))})`).join(' and ');
}

/** Unless these are all that there are, it is no error that none is of the element. */
export function pickElement<Item extends OfElement>(
  items: readonly Item[],
  config: Config,
  { element }: ElementChoice,
  say: Say,
  isAll = true,
): readonly Item[] {
  if (element === undefined) return items;
  // One that has left the config can still be picked from the record.
  const recorded = items.find((item) => item.element === element.trim().toLowerCase());
  const name = recorded?.element ?? withElement(config, element).element.name;
  const others = items.filter((item) => item.element !== name);
  if (isAll && others.length && others.length === items.length) {
    throw new InputError(
      `nothing is of the element ${name}, only of ${byElement(items)}. If it was recorded under the wrong element, give --real-element ${name} in place of --element`,
    );
  }
  if (others.length) say(`left out, as of another element: ${byElement(others)}`);
  return items.filter((item) => item.element === name);
}

/** The config with the one element that these are of. */
export function theirElement(items: readonly OfElement[], config: Config, { realElement }: ElementChoice): Config {
  if (realElement === undefined && new Set(items.map(({ element }) => element)).size > 1) {
    throw new InputError(
      `these are of the elements ${byElement(items)}, which cannot be taken together; choose one with --element`,
    );
  }
  const [first] = items;
  if (realElement !== undefined || !first) return withElement(config, realElement);
  const found = findElement(config, first.element);
  if (!found) throw new InputError(`the config lacks the element ${byElement(items)}. ${ifRenamed(first.element)}`);
  return found;
}
