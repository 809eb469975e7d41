import { createRequire } from 'node:module';

export const VERSION = (createRequire(import.meta.url)('qcfm/package.json') as { version: string }).version;
