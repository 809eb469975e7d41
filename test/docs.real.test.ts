import { chmodSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { MAIN, qcfmJson, ROOT, start, test, until } from './support/basics.js';
import { commands, PAGES } from './support/manual.js';

// The other pages use the benches and the daemons that these start.
const pages = new Set(['docs/operate.md', 'docs/points.md', 'docs/sweep.md', ...PAGES]);
const LINES = [...pages].flatMap(commands).filter((line) => line.startsWith('qcfm '));
const NO_BENCH = 'no bench';
/** The folder of the simulated bench that a command needs. Those of different benches do not affect each other. */
const benchOf = (line) => / (bench|lab|wide)(?:\/|\.db| --)/.exec(line)?.[1] ?? NO_BENCH;

test.concurrent.for([
  ['bench', 25],
  ['lab', 12],
  ['wide', 3],
  [NO_BENCH, 20],
])('every qcfm command in the manual runs: %s', async ([folder, fewest], { scene }) => {
  chmodSync(scene.write('qcfm', `#!/bin/sh\nexec "${process.execPath}" "${MAIN}" "$@"\n`), 0o755);
  symlinkSync(join(ROOT, 'config'), join(scene.dir, 'config'));
  const shell = (line) =>
    start('sh', ['-c', `exec ${line}`], {
      cwd: scene.dir,
      env: { ...process.env, PATH: `${scene.dir}:${process.env.PATH}` },
    });
  const lines = LINES.filter((line) => benchOf(line) === folder);
  expect(lines.length).toBeGreaterThan(fewest);
  let bench;
  for (const line of lines) {
    if (line.startsWith('qcfm point ')) {
      bench.child.stdin.write('flow 10 umol/s\n');
      const flow = async () => (await qcfmJson('status', '-c', join(scene.dir, 'bench/qcfm.yaml'))).latest.flow_mol_s;
      await until(async () => Math.abs((await flow()) / 1e-5 - 1) < 1e-4, 'the flow', undefined, 250);
    }
    if (line.startsWith('qcfm volume ')) bench.child.stdin.write('volume 2 cm3\nflow 5 umol/s\n');
    if (line.includes('piston.csv')) {
      const rows = Array.from({ length: 300 }, (_, i) => `${new Date(Date.now() - (300 - i) * 1000).toISOString()},10`);
      scene.write('piston.csv', `time,flow (umol/s)\n${rows.join('\n')}`);
    }
    const running = shell(line);
    scene.defer(() => running.stop());
    if (/^qcfm (simulate|run) /.test(line)) {
      bench ??= running;
      await until(
        () => /is running|p1 (is connected|works again)/.test(running.stderr),
        () => `${line}\n${running.stderr}`,
      );
    } else expect((await running.done).code, `${line}\n${running.stderr}`).toBe(0);
  }
});
