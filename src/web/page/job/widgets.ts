import type { Row, Summary } from '../../../report/sweep-rows.js';
import { byId, create, fill } from '../dom.js';

export function onSubmit(id: string, work: (button: string) => Promise<void>): void {
  byId<HTMLFormElement>(id).addEventListener('submit', (event) => {
    event.preventDefault();
    void work((event.submitter as HTMLButtonElement | null)?.value ?? '');
  });
}

export function field(form: string, name: string): HTMLInputElement {
  return byId<HTMLFormElement>(form).elements.namedItem(name) as HTMLInputElement;
}

/** The fields that are not empty. */
export function valuesOf(form: string): Record<string, string> {
  const entries = [...new FormData(byId<HTMLFormElement>(form))];
  return Object.fromEntries(
    entries.flatMap(([name, value]) => (typeof value === 'string' && value.trim() ? [[name, value.trim()]] : [])),
  );
}

export function button(text: string, work: () => unknown): HTMLElement {
  const element = create('button', text);
  element.setAttribute('type', 'button');
  element.addEventListener('click', () => void work());
  return element;
}

export function link(text: string, url: string): HTMLElement {
  const element = create('a', text);
  element.setAttribute('href', url);
  element.setAttribute('download', '');
  return element;
}

/** The first row is the header. `more` gives the controls that end a row. */
export function setTable(id: string, rows: readonly Row[], more?: (row: Row) => Node[]): void {
  fill(id, rows, (row) => {
    const isHeader = row === rows[0];
    const cells = row.map((cell) => create(isHeader ? 'th' : 'td', String(cell)));
    return create('tr', ...cells, ...(more ? [create('td', ...(isHeader ? [] : more(row)))] : []));
  });
}

export function setSummary(id: string, { facts, rows }: Summary): void {
  fill(`${id}-facts`, facts, ([name = '', value = '']) =>
    create('tr', create('th', String(name)), create('td', String(value))),
  );
  setTable(`${id}-rows`, rows);
}

/** Keeps the choice, if it is still among them. Each option is a value and its text. */
export function setOptions(id: string, options: readonly (readonly [string, string])[]): void {
  const menu = byId<HTMLSelectElement>(id);
  const chosen = menu.value;
  fill(id, options, ([value, text]) => new Option(text, value, false, value === chosen));
}
