// The install page's steps, under a real systemd that runs in namespaces of its own.
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { ROOT, start, test, until } from '../support/basics.js';

const BOX = join(ROOT, 'test/support/systemd-box.sh');
const CONFIG = '/etc/qcfm/bench-1.yaml';

/** What a bare machine has and the box lacks: sudo, an editor, udev, a broker and instruments. */
const SETUP = `
printf '#!/bin/sh\\n[ "$1" = -u ] || exec "$@"\\nuser=$2; shift 2\\nexec setpriv --reuid $user --regid $user --init-groups "$@"\\n' > /usr/local/bin/sudo
for tool in editor udevadm; do printf '#!/bin/sh\\n' > /usr/local/bin/$tool; done
chmod 755 /usr/local/bin/*
mkdir -p /etc/udev/rules.d /dev/serial/by-id
echo 'user root' > /run/mosquitto.conf
systemd-run --quiet --unit=broker mosquitto -c /run/mosquitto.conf
systemd-run --quiet --unit=bench qcfm simulate --dir /run/bench --integration 200ms --controller alicat
until [ -f /run/bench/qcfm.yaml ]; do sleep 0.1; done
cd /run/bench/ports; chgrp dialout *; chmod 660 *
for link in p1:FIRST p2:SECOND t1:first-thermometer t2:second-thermometer mfc:mfc; do
  ln -s $(readlink \${link%:*}) /dev/serial/by-id/\${link#*:}
done`;

test('the install page leads to a service that works in its sandbox', async ({ scene, skip }) => {
  const env = { ...process.env, BOX: join(scene.dir, `box-${process.pid}`) };
  mkdirSync(env.BOX);
  const box = async (...args) => {
    const running = start('bash', [BOX, ...args], { env });
    return { code: (await running.done).code, output: running.stdout + running.stderr };
  };
  const cannot = (reason) => {
    process.stderr.write(`skipped: the test under a real systemd, since ${reason}\n`);
    skip(reason);
  };
  if (process.getuid() !== 0) cannot('it needs root');
  const lacking = ['/usr/bin/node', '/usr/lib/systemd/systemd', '/usr/bin/dbus-daemon', '/usr/sbin/mosquitto'].find(
    (path) => !existsSync(path),
  );
  if (lacking) cannot(`there is no ${lacking}`);
  scene.defer(() => box('down'));
  const up = await box('up', ROOT);
  if (up.code !== 0) cannot(`this machine does not let it boot (${up.output.trim().split('\n').at(-1)})`);

  const attempt = (script) => box('run', 'bash', '-ec', `cd /opt/qcfm\n${script}`);
  const sh = async (script) => {
    const { code, output } = await attempt(script);
    expect(code, `${script}\n${output}`).toBe(0);
    return output;
  };
  const status = (passes) => {
    let output;
    const ask = async () =>
      (output = (await attempt(`qcfm status --json -c ${CONFIG}`)).output)[0] === '{' && passes(JSON.parse(output));
    return until(ask, () => output, 60_000);
  };
  const journal = (options = '') => sh(`journalctl --sync; journalctl -q -o cat -t qcfm ${options}`);

  await sh(SETUP);
  const page = readFileSync(join(ROOT, 'docs/install.md'), 'utf8');
  const steps = page.slice(page.indexOf('## 2.'), page.indexOf('## Secrets')).match(/^sudo .*/gm);
  expect(steps.length).toBeGreaterThan(10);
  for (const step of steps) await sh(step);
  await status(({ state, latest }) => state === 'online' && latest?.flags.includes('untared'));
  await sh(`qcfm tare --readings 3 -c ${CONFIG}; systemctl reload qcfm@bench-1`);
  await status(({ latest }) => latest.quality === 'good');

  // The folder is a mount of its own in the sandbox, and can still be made again.
  await sh('rm -r /var/lib/qcfm/bench-1');
  await status(({ store }) => store.state === 'replaced');
  const store = readFileSync(join(ROOT, 'docs/store.md'), 'utf8').match(/^sudo .*/gm);
  await sh('mkdir /var/backups');
  for (const step of store) await sh(step);
  await status(({ latest, unconfirmed }) => latest?.quality === 'good' && unconfirmed.length === 0);

  for (let i = 0; i < 3; i++) await sh('systemctl restart qcfm@bench-1');
  await sh('systemctl stop qcfm@bench-1');
  expect(await sh('systemctl show -P Result qcfm@bench-1')).toBe('success\n');
  expect(await journal()).toMatch(/^\{"level":"info".*config reloaded/m);
  expect(await journal()).not.toContain('systemd-notify');
  expect(await journal('-p warning')).toMatch(/^(\{"level":"warn".*\n)+$/);

  // However the daemon ends, the unit stops the gas.
  await sh(
    `echo 'devices: { mfc: { driver: alicat, port: /dev/serial/by-id/mfc } }' >> ${CONFIG}; systemctl start qcfm@bench-1`,
  );
  await status(({ latest }) => latest?.flow_mol_s !== undefined);
  await sh(`systemd-run --quiet --unit=purge qcfm purge -c ${CONFIG}`);
  await status(({ latest }) => latest.flow_mol_s > 5e-6);
  await sh('kill -KILL $(systemctl show -P MainPID qcfm@bench-1); systemctl stop qcfm@bench-1');
  expect(await journal()).toContain('The gauges show that no gas enters.');
  expect(await sh('find /var/lib/qcfm -name "undo*"')).toBe('');

  // No driver is loaded for these devices. The last is of a kind that the unit does not allow.
  await sh(`cd /dev; mknod -m 666 usb c 188 250; mknod -m 666 acm c 166 250; mknod -m 666 other c 60 250
    sed -i 's|/dev/serial/by-id/FIRST|/dev/usb|; s|/dev/serial/by-id/SECOND|/dev/acm|; s|/dev/serial/by-id/first-thermometer|/dev/other|' ${CONFIG}
    systemctl start qcfm@bench-1`);
  await status(
    ({ sensors: { p1, p2, t1 } }) =>
      /not permitted/.test(t1.message) && [p1, p2].every(({ message }) => /No such device/.test(message)),
  );

  await sh(`install -d -o qcfm /srv/meter; sed -i 's|^state_dir:.*|state_dir: /srv/meter|' ${CONFIG}`);
  expect((await attempt('systemctl restart qcfm@bench-1')).code).not.toBe(0);
  expect(await journal('-p err')).toMatch(/sandbox.*ReadWritePaths=\/srv\/meter/);
});
