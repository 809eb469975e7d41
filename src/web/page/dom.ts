// Everything goes into the page as text, never as HTML.

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

export function create(tag: string, ...children: (string | Node)[]): HTMLElement {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

const shown = new Map<string, string>();

/** Redraws only on a change, so that a screen reader does not repeat itself and a selection survives. */
export function fill<T>(id: string, items: readonly T[], draw: (item: T) => string | Node): void {
  const key = JSON.stringify(items);
  if (shown.get(id) !== key) byId(id).replaceChildren(...items.map(draw));
  shown.set(id, key);
}

export function setText(id: string, text: string): void {
  fill(id, [text], String);
}

export function setRows(id: string, rows: readonly (readonly string[])[]): void {
  fill(id, rows, ([name = '', ...cells]) =>
    create('tr', create('th', name), ...cells.map((cell) => create('td', cell))),
  );
}
