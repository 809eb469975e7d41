import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stringify } from 'yaml';

/** Gives `work` a scratch folder, and a list of things to undo when it ends. */
export async function inScene(work) {
  const dir = mkdtempSync(join(tmpdir(), 'qcfm-test-'));
  const undo = [];
  const write = (name, content) => {
    const isText = typeof content === 'string' || Buffer.isBuffer(content);
    writeFileSync(join(dir, name), isText ? content : stringify(content));
    return join(dir, name);
  };
  try {
    return await work({ dir, write, defer: (step) => undo.push(step) });
  } finally {
    while (undo.length) await undo.pop()();
    rmSync(dir, { recursive: true, force: true });
  }
}
