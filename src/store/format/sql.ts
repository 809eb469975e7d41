import type { Statement } from 'better-sqlite3';
import { type Connection, DamagedStore } from './file.js';

export function fromJson<T = unknown>(json: unknown): T {
  try {
    return JSON.parse(json as string) as T;
  } catch {
    throw new DamagedStore('a record is missing or unreadable');
  }
}

/** One connection, on which each statement is prepared once. */
export class Sql {
  private readonly statements = new Map<string, Statement>();

  constructor(readonly db: Connection) {}

  prepared(text: string): Statement {
    const statement = this.statements.get(text) ?? this.db.prepare(text);
    this.statements.set(text, statement);
    return statement;
  }

  run(text: string, ...parameters: unknown[]): number {
    return this.prepared(text).run(...parameters).changes;
  }

  rows<Row extends unknown[]>(text: string, ...parameters: unknown[]): Row[] {
    const query = this.prepared(text).raw();
    return query.all(...parameters) as Row[];
  }

  column<T = number>(text: string, ...parameters: unknown[]): T[] {
    const query = this.prepared(text).pluck();
    return query.all(...parameters) as T[];
  }

  value<T = number>(text: string, ...parameters: unknown[]): T | undefined {
    return this.column<T | null>(text, ...parameters)[0] ?? undefined;
  }

  /** A query's one number, or 0 where it has none. */
  number(text: string, ...parameters: unknown[]): number {
    return this.value(text, ...parameters) ?? 0;
  }
}
