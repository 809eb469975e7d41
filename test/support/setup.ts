import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll } from 'vitest';

fc.configureGlobal({ seed: 20050106, numRuns: 200 });

// A daemon keeps a copy of its note of what to undo here, and a test must leave none in the user's own folder.
const stateHome = (process.env.XDG_STATE_HOME = mkdtempSync(join(tmpdir(), 'qcfm-state-')));
afterAll(() => rmSync(stateHome, { recursive: true, force: true }));
