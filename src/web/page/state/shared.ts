// State that outlives its component, so that nothing is lost by going to another screen and back.
import { useEffect, useReducer } from 'preact/hooks';

const values = new Map<string, unknown>();
const listeners = new Set<() => void>();

/** Draws again whatever shows shared state. */
export const changed = (): void => listeners.forEach((listener) => listener());

export function useChanges(): void {
  const [, redraw] = useReducer<number, void>((count) => count + 1, 0);
  useEffect(() => {
    listeners.add(redraw);
    redraw();
    return () => void listeners.delete(redraw);
  }, []);
}

/** It lasts until the page is reloaded. */
export function useShared<T>(key: string, initial: T): [T, (value: T) => void] {
  useChanges();
  const set = (value: T): void => {
    values.set(key, value);
    changed();
  };
  return [values.has(key) ? (values.get(key) as T) : initial, set];
}

/** What has been typed lasts as long as its tab. A browser that refuses storage keeps it until a reload. */
export function kept<T>(key: string, initial: T): T {
  try {
    if (!values.has(key) && sessionStorage.getItem(key)) values.set(key, JSON.parse(sessionStorage.getItem(key) ?? ''));
  } catch {
    // It is then only in memory.
  }
  return (values.get(key) as T | undefined) ?? initial;
}

export function keep<T>(key: string, value: T): void {
  values.set(key, value);
  try {
    sessionStorage.setItem(key, JSON.stringify(value));
  } catch {
    // Likewise.
  }
  changed();
}

export function useKept<T>(key: string, initial: T): [T, (value: T) => void] {
  useChanges();
  return [kept(key, initial), (value) => keep(key, value)];
}
