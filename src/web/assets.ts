// The page, as the build has bundled it.
import { readFile } from 'node:fs/promises';

const PAGE = { file: 'index.html', type: 'text/html' };
const ASSETS = new Map([
  ['/', PAGE],
  ['/calibrate', PAGE],
  ['/main.js', { file: 'main.js', type: 'text/javascript' }],
  ['/main.css', { file: 'main.css', type: 'text/css' }],
]);

export async function findAsset(path: string): Promise<{ type: string; body: Buffer } | undefined> {
  const asset = ASSETS.get(path);
  const body = asset && (await readFile(new URL(`../../page/${asset.file}`, import.meta.url)).catch(() => undefined));
  return asset && body && { type: `${asset.type}; charset=utf-8`, body };
}
