// `--apply`: puts what a command has found into the config, once the user has confirmed the changes.
import { createInterface } from 'node:readline';
import { Refusal } from '../common/errors.js';
import { isSameFile } from '../common/file-identity.js';
import { plumbingEdits } from '../config/edit/plumbing.js';
import { carryOut, type Edit, propose } from '../config/edit/proposal.js';
import { loadConfig, stateDirOf } from '../config/load.js';
import { callDaemon, NotRunning } from '../control/socket-client.js';
import { blockOfEdits } from '../metrology/config-blocks.js';
import type { Finding } from '../record/finding.js';
import type { Common } from './options.js';
import { table, warn } from './output.js';

export interface ApplyOptions extends Common {
  readonly apply?: boolean;
  readonly yes?: boolean;
}

/** What was measured of an element's plumbing, as edits and as lines for the config. */
export function ofPlumbing(
  options: Common,
  element: string | undefined,
  keys: Finding['keys'],
): { edits: Edit[]; block: string } {
  const edits = plumbingEdits(loadConfig(options.config), element, keys);
  return { edits, block: blockOfEdits('Put these keys into the config, and run qcfm reload.', edits) };
}

async function isConfirmed(): Promise<boolean> {
  process.stderr.write('Make these changes? [y/N] ');
  if (!process.stdin.readable) return false;
  for await (const line of createInterface(process.stdin)) {
    process.stdin.destroy();
    return /^y(es)?$/i.test(line.trim());
  }
  return false;
}

/** A reload would also put into force whatever else has been edited, so that is left to the user. */
async function daemonToReload(file: string): Promise<string | undefined> {
  const config = loadConfig(file, 'to calibrate');
  if ((config.keys.state_dir ?? config.keys.id) === undefined) return undefined;
  const stateDir = stateDirOf(config);
  try {
    const status = await callDaemon(stateDir, 'status', {});
    return !status.config_differs && isSameFile(status.config_file, file) ? stateDir : undefined;
  } catch (error) {
    if (error instanceof NotRunning) return undefined;
    throw error;
  }
}

export async function applyIfAsked({ apply, yes, config: file }: ApplyOptions, edits: readonly Edit[]): Promise<void> {
  if (!apply) return;
  const { changes, digest, obstacle } = propose(file, edits);
  if (!changes.length) return warn(`${file} has these values already`);
  const rows = changes.map(({ key, from = '(not there)', to = '(removed)' }) => [key, from, to]);
  process.stderr.write(`\n${table([[`In ${file}`, 'now', 'new'], ...rows])}\n`);
  if (obstacle) throw new Refusal(obstacle);
  if (!yes && !(await isConfirmed())) throw new Refusal(`${file} is not changed. With --yes, nothing is asked`);
  await writeAndReload(file, () => carryOut(file, edits, digest));
}

export async function writeAndReload(file: string, write: () => unknown): Promise<void> {
  const stateDir = await daemonToReload(file);
  write();
  if (stateDir === undefined) return warn(`${file} is written. A daemon that is running needs qcfm reload`);
  warn(`${file} is written`);
  const { warning } = await callDaemon(stateDir, 'reload', {});
  warn(['the daemon has put it into force', warning].filter(Boolean).join('. '));
}
