import type { Tables } from './format/tables.js';
import type { StateKeeper, StateKey, StoreState } from './state.js';

/** The store's state in memory, and which of it the file does not have yet. */
export class KeptState implements StateKeeper {
  private readonly values = new Map<string, unknown>();
  private readonly unsaved = new Set<string>();

  constructor(private readonly write: (work: (tables: Tables) => void) => void) {}

  get<Key extends StateKey>(key: Key): StoreState[Key] | undefined {
    return (this.values.get(key) ?? undefined) as StoreState[Key] | undefined;
  }

  set<Key extends StateKey>(key: Key, value: StoreState[Key] | undefined, when: 'now' | 'lazily' = 'now'): void {
    this.values.set(key, value ?? null);
    this.unsaved.add(key);
    if (when === 'now') this.save();
  }

  load(tables: Tables): void {
    for (const [key, value] of tables.state()) if (!this.unsaved.has(key)) this.values.set(key, value);
  }

  save(): void {
    if (!this.unsaved.size) return;
    this.write((tables) => this.writeTo(tables));
    this.unsaved.clear();
  }

  writeTo(tables: Tables): void {
    for (const key of this.unsaved) tables.setState(key, this.values.get(key));
  }

  /** For a file whose own state may be older. */
  markAllUnsaved(): void {
    for (const key of this.values.keys()) this.unsaved.add(key);
  }
}
