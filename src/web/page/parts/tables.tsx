import type { ComponentChildren, VNode } from 'preact';
import type { Tone } from './blocks.js';

export interface TableRow {
  readonly cells: readonly ComponentChildren[];
  readonly tone?: Tone;
}

interface TableProps {
  /** For a screen reader. No other on the screen has the same. */
  readonly name: string;
  readonly header: readonly (string | number)[];
  readonly rows: readonly TableRow[];
}

/** On a narrow screen it scrolls by itself. */
export function Table({ name, header, rows }: TableProps): VNode | null {
  if (!rows.length) return null;
  return (
    <div class="listing" role="group" aria-label={name} tabIndex={0}>
      <table>
        <thead>
          <tr>
            {header.map((text) => (
              <th scope="col">{text}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map(({ cells, tone }) => (
            <tr class={tone}>
              {cells.map((cell) => (
                <td>{cell}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

/** Each row is a name and its values. */
export function Facts({
  id,
  rows,
}: {
  readonly id?: string;
  readonly rows: readonly (readonly ComponentChildren[])[];
}): VNode {
  return (
    <table class="facts">
      <tbody id={id}>
        {rows.map(([name, ...cells]) => (
          <tr>
            {name ? <th scope="row">{name}</th> : <td />}
            {cells.map((cell) => (
              <td>{cell}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
