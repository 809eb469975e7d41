import { chmodSync, mkdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { ELEMENT, expectNear, MAIN, ROOT, run, sleep, start, test, until } from '../support/basics.js';
import { subscribe } from '../support/broker.js';
import { rig, runDaemon } from '../support/rig.js';

const UNIT = join(ROOT, 'systemd/qcfm@.service');

/** The real systemd-notify speaks to this stand-in for the service manager. */
const NOTIFY_LISTENER = `
import os, socket, sys
s = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
s.bind(sys.argv[1])
print('bound', flush=True)
while True:
    message, fds, _, _ = socket.recv_fds(s, 4096, 4)
    for fd in fds: os.close(fd)
    print(message.decode(), flush=True)`;

describe.concurrent('as a service', () => {
  test('the unit verifies, with an exposure of 2.5 or less, and the user is created', async ({ scene }) => {
    const analyze = scene.needs('systemd-analyze');
    expect(await run(analyze, ['verify', UNIT])).toMatchObject({ code: 0, stderr: '' });
    const { stdout } = await run(analyze, ['security', '--offline=true', UNIT]);
    expect(Number(/exposure level for .*: (\d+\.\d)/.exec(stdout)[1])).toBeLessThanOrEqual(2.5);
    mkdirSync(join(scene.dir, 'etc'));
    const users = await run(scene.needs('systemd-sysusers'), [
      '--dry-run',
      '--root',
      scene.dir,
      join(ROOT, 'systemd/qcfm.sysusers'),
    ]);
    expect(users.stderr).toMatch(/Creating user 'qcfm'/);
  });

  test('it notifies, feeds the watchdog without instruments or broker, and reloads on SIGHUP', async ({ scene }) => {
    scene.needs('systemd-notify');
    const socket = join(scene.dir, 'notify');
    const manager = start(scene.needs('python3'), ['-c', NOTIFY_LISTENER, socket]);
    scene.defer(() => manager.stop());
    await until(() => manager.stdout.includes('bound'));
    const it = await rig(scene, { run: false });
    it.start({ env: { NOTIFY_SOCKET: socket, WATCHDOG_USEC: '1500000' } });
    const before = await it.flowing();
    expect(manager.stdout).toContain('READY=1');

    it.configure({
      element: { ...ELEMENT, count: 2 },
      limits: { thermometer_difference: '0 mK' },
      poll_interval: '5 s',
    });
    it.daemon.child.kill('SIGHUP');
    const after = await it.next((r) => r.settings_id !== before.settings_id);
    expectNear(after.flow_mol_s, 2e-5, 2e-4);
    expect(after.flags).toBe('thermometers_disagree');
    expect((await it.call('status')).problems).toEqual(['changes to poll_interval need a restart']);

    it.configure({ gas: 'He', element: { ...ELEMENT, radius: 156 } });
    it.daemon.child.kill('SIGHUP');
    await until(() => it.historian.json('event').some(({ message }) => /not reloaded.*needs a unit/.test(message)));
    expect((await it.next()).settings_id).toBe(after.settings_id);
    it.configure({ gas: 'He' });
    it.daemon.child.kill('SIGHUP');
    await it.next((r) => r.gas === 'He');

    await it.broker.stop();
    it.bench.close();
    const pings = () => manager.stdout.split('WATCHDOG=1').length;
    const count = pings();
    await until(() => pings() > count + 3);
    expect(await it.daemon.stop()).toEqual({ code: 0, signal: null });
    await until(() => manager.stdout.includes('STOPPING=1'));
  });

  test('the watchdog starves when the polling loop stands still, although timers run', async ({ scene }) => {
    const log = scene.write('pings', '');
    chmodSync(scene.write('systemd-notify', `#!/bin/sh\necho "$@" >> ${log}\n`), 0o755);
    const hang = scene.write(
      'hang.mjs',
      `import { Gauge } from '${ROOT}/dist/drivers/pressure/gauge.js';
       process.on('SIGUSR2', () => (Gauge.prototype.measure = () => new Promise(() => {})));`,
    );
    const it = await rig(scene, { run: false });
    it.start({
      node: ['--import', hang],
      env: { NOTIFY_SOCKET: 'x', WATCHDOG_USEC: '600000', PATH: `${scene.dir}:${process.env.PATH}` },
    });
    await it.next();
    await until(() => readFileSync(log, 'utf8').includes('WATCHDOG=1'));
    it.daemon.child.kill('SIGUSR2');
    await until(
      async () => {
        const pings = readFileSync(log, 'utf8');
        await sleep(2000);
        return readFileSync(log, 'utf8') === pings;
      },
      'the pings to stop',
      60_000,
    );
    expect((await it.call('status')).id).toBe('demo');
  });

  test('a clock step is flagged, and disturbs neither the polling nor the total', async ({ scene }) => {
    const step = scene.write(
      'step.mjs',
      `const { now } = Date; process.on('SIGUSR2', () => (Date.now = () => now() - 3600e3));`,
    );
    const it = await rig(scene, { run: false });
    it.start({ node: ['--import', step] });
    const before = await it.flowing();
    it.daemon.child.kill('SIGUSR2');
    await it.next((r) => r.flags === 'clock_step');
    const after = await it.good();
    expect(after.total_uncovered_s).toBe(before.total_uncovered_s);
    expectNear(
      after.total_mol - before.total_mol,
      1e-8 * (Date.parse(after.time) + 3600e3 - Date.parse(before.time)),
      0.02,
    );
    expect(it.historian.json('event').at(-1).type).toBe('clock');
  });

  test.for(['a full pipe', 'a full socket', 'a terminal stopped with Ctrl-S'])(
    'a log that nobody reads stops neither the polling nor SIGTERM: %s',
    async (kind, { scene }) => {
      const it = await rig(scene, { run: false, bench: { integrationMs: 1 }, keys: { poll_interval: '5 ms' } });
      const pidFile = join(scene.dir, 'pid');
      const daemon = `echo $$ > ${pidFile}; exec ${process.execPath} ${MAIN} run --trace --config ${it.config}`;
      const [program, ...args] = {
        'a full pipe': ['sh', '-c', `sh -c '${daemon}' 2>&1 | cat`],
        'a full socket': ['sh', '-c', daemon],
        'a terminal stopped with Ctrl-S': [scene.needs('script'), '-qfc', daemon, '/dev/null'],
      }[kind];
      it.daemon = start(program, args, { env: { ...process.env, SHELL: '/bin/sh' } });
      const { child } = it.daemon;
      await it.skip(3);
      const pid = Number(readFileSync(pidFile, 'utf8'));
      const alive = () => {
        try {
          return !/^State:\sZ/m.test(readFileSync(`/proc/${pid}/status`, 'utf8'));
        } catch (error) {
          if (['ENOENT', 'ESRCH'].includes(error.code)) return false;
          throw error;
        }
      };
      scene.defer(() => {
        if (alive()) process.kill(pid, 'SIGKILL');
        for (const stream of child.stdio) stream.destroy();
        return it.daemon.stop('SIGKILL');
      });
      if (kind.includes('Ctrl-S')) child.stdin.write('\x13');
      else for (const stream of [child.stdout, child.stderr]) stream.pause();
      // Each reading logs more than 500 bytes, and the kernel holds less than 400 kB.
      for (let i = 0; i < 4; i++) await it.skip(250);
      process.kill(pid, 'SIGTERM');
      await until(
        () => it.historian.json('status').at(-1).time && it.historian.json('status').at(-1).state === 'offline',
      );
      await until(() => !alive());
    },
  );

  test('the demo runs although its usual ports are taken, and publishes what it prints', async ({ scene }) => {
    for (const port of [1883, 8420]) {
      // If another program has the port already, so much the better.
      const squatter = createServer()
        .on('error', () => undefined)
        .listen(port, '127.0.0.1');
      scene.defer(() => squatter.close());
    }
    const demo = start(process.execPath, [MAIN, 'demo']);
    scene.defer(() => demo.stop());
    await until(
      () => /(9\.99\d+|10\.00\d+) ± .* good/.test(demo.stdout),
      () => demo.stdout + demo.stderr,
      60_000,
    );
    const { json } = await subscribe(scene, /mqtt:\S+/.exec(demo.stdout)[0]);
    expect((await until(() => json('reading')[0])).id).toBe('demo');
    expect(await demo.stop('SIGINT')).toEqual({ code: 0, signal: null });
    expect(demo.stderr).toBe('');
  });

  test('simulate writes a config that runs, and takes switches on its input', async ({ scene }) => {
    const bench = start(process.execPath, [
      MAIN,
      'simulate',
      '--dir',
      scene.dir,
      '--integration',
      '20 ms',
      '--set',
      'flow 5 umol/s',
    ]);
    scene.defer(() => bench.stop());
    const config = await until(
      () => bench.stdout.trim(),
      () => bench.stderr,
    );
    scene.write('qcfm.yaml', `${readFileSync(config, 'utf8')}http: false\nmqtt: { embedded_port: 0 }\n`);
    const daemon = runDaemon(scene, config);
    const { json } = await subscribe(scene, await until(() => /mqtt:[^" ]+/.exec(daemon.stderr)?.[0]));
    await until(() => Math.abs(json('reading').at(-1)?.flow_mol_s / 5e-6 - 1) < 2e-3);
    bench.child.stdin.write('nonsense\nt1 open-probe\n');
    await until(() => json('reading').at(-1).flags.includes('t1_lost'));
    expect(bench.stderr).toContain('there is no switch "nonsense"');
  });
});
