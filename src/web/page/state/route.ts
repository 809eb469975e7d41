// A screen's address is in the fragment, so that the page also works under a proxy's path.
import { useEffect, useState } from 'preact/hooks';

export const addressOf = (...path: readonly (string | number)[]): string =>
  `#/${path.map(encodeURIComponent).join('/')}`;

export function go(...path: readonly (string | number)[]): void {
  location.hash = addressOf(...path);
  scrollTo(0, 0);
}

function currentPath(): string[] {
  try {
    const path = location.hash.slice(2).split('/').filter(Boolean).map(decodeURIComponent);
    return path.length === 0 && location.pathname.endsWith('/calibrate') ? ['jobs'] : path;
  } catch {
    return [];
  }
}

export function useRoute(): string[] {
  const [, setHash] = useState(location.hash);
  useEffect(() => addEventListener('hashchange', () => setHash(location.hash)), []);
  return currentPath();
}
