import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { extname } from 'node:path';

const TYPES: Record<string, string> = { '.html': 'text/html', '.css': 'text/css', '.js': 'text/javascript' };

/** The page's modules keep their places under /src, so that their relative imports work in the browser. */
const OWN = /^\/src\/web\/page\/(job\/)?[a-z-]+\.(js|css)$/;
const SHARED = [
  'common/format',
  'physics/constants',
  'record/flags',
  'record/conformity',
  'record/derived',
  'report/error-plot',
  'report/markup',
  'report/plot',
  'report/sweep-rows',
].map((name) => `/src/${name}.js`);

function locate(path: string): string | URL | undefined {
  if (path === '/') return new URL('page/index.html', import.meta.url);
  if (path === '/calibrate') return new URL('page/job/index.html', import.meta.url);
  if (OWN.test(path) || SHARED.includes(path)) return new URL(`../..${path}`, import.meta.url);
  if (path === '/uPlot.iife.min.js' || path === '/uPlot.min.css')
    return createRequire(import.meta.url).resolve(`uplot/dist${path}`);
  return undefined;
}

export async function findAsset(path: string): Promise<{ type: string; body: Buffer } | undefined> {
  const file = locate(path);
  const body = file && (await readFile(file).catch(() => undefined));
  return body ? { type: `${TYPES[extname(path) || '.html']}; charset=utf-8`, body } : undefined;
}
