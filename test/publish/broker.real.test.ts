import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import mqttPacket from 'mqtt-packet';
import { describe, expect } from 'vitest';
import { freePort, ROOT, runWell, test, until } from '../support/basics.js';
import { mosquitto, subscribe } from '../support/broker.js';
import { rig } from '../support/rig.js';

const PASSWORD = 'c0rrect h@rse';

async function passwordFile(scene, users) {
  const file = scene.write(
    'passwd',
    Object.entries(users)
      .map(([name, password]) => `${name}:${password}\n`)
      .join(''),
  );
  await runWell(scene.needs('mosquitto_passwd'), ['-U', file]);
  return file;
}

async function sampleBroker(scene, users) {
  const sample = readFileSync(join(ROOT, 'config/mosquitto.conf'), 'utf8')
    .replace(/^listener .*/m, '')
    .replace('/etc/mosquitto/qcfm.passwd', await passwordFile(scene, users))
    .replace('/etc/mosquitto/qcfm.acl', join(ROOT, 'config/mosquitto.acl'));
  return mosquitto(scene, sample);
}

async function certificates(scene) {
  const openssl = (args) => runWell(scene.needs('openssl'), args.split(' '), { cwd: scene.dir });
  const make = (name, more = '') =>
    openssl(
      `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=${name} -keyout ${name}.key -out ${name}.pem${more}`,
    );
  await make('ca');
  await make('stranger');
  for (const name of ['broker', 'meter'])
    await make(name, ' -CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1');
}

describe.concurrent('the broker', () => {
  test('with the sample config and ACL: a refused login is retried until it works, and the password never shows', async ({
    scene,
  }) => {
    const users = { historian: 'h', 'bench-1': 'old' };
    const broker = await sampleBroker(scene, users);
    const url = `mqtt://bench-1:${encodeURIComponent(PASSWORD)}@127.0.0.1:${broker.port}`;
    const it = await rig(scene, {
      broker,
      login: { username: 'historian', password: 'h' },
      keys: { id: 'bench-1' },
      mqtt: { url, protocol: 5 },
    });
    await until(
      () => /not authori[sz]ed/i.test(it.daemon.stderr),
      () => it.daemon.stderr,
    );
    const checked = await it.cli('check');
    expect(checked.stdout).toContain('username and password');
    await passwordFile(scene, { ...users, 'bench-1': PASSWORD });
    broker.signal('SIGHUP');
    expect((await it.next()).seq).toBe(1);
    const everything = [
      it.daemon.stderr,
      checked.stdout,
      ...it.historian.messages.map(({ payload }) => payload),
      readFileSync(join(it.stateDir, 'qcfm.db-wal')),
    ];
    expect(everything.join()).not.toContain('c0rrect');
  });

  test('with the sample ACL, carries Sparkplug under a node name of its own, a reference flow and discovery', async ({
    scene,
  }) => {
    const names = ['bench-1', 'historian', 'scada', 'reference', 'homeassistant'];
    const broker = await sampleBroker(scene, Object.fromEntries(names.map((name) => [name, 'x'])));
    const as = (username) => ({ username, password: 'x' });
    const host = await subscribe(scene, broker.url, ['spBv1.0/#'], as('scada'));
    const display = await subscribe(scene, broker.url, ['homeassistant/#', 'qcfm/+/latest'], as('homeassistant'));
    const piston = await subscribe(scene, broker.url, ['nothing'], as('reference'));
    const it = await rig(scene, {
      broker,
      login: as('historian'),
      filters: ['qcfm/#', 'spBv1.0/#'],
      keys: { id: 'bench-1', reference_flow: { topic: 'lab/piston', unit: 'umol/s' } },
      mqtt: {
        ...as('bench-1'),
        home_assistant: true,
        sparkplug: { group: 'gas', node: 'flow-7', primary_host: 'scada' },
      },
    });
    await host.client.publishAsync('spBv1.0/STATE/scada', '{"online":true,"timestamp":1}', { qos: 1, retain: true });
    await it.next();
    await piston.client.publishAsync('lab/piston', '2.5');
    await it.next((r) => r.reference_flow_mol_s === 2.5e-6);
    await until(() => [host, it.historian].every(({ on }) => on('NDATA/flow-7').length > 30));
    expect([display.on('config').length, display.on('latest').length > 0]).toEqual([9, true]);
    expect((await it.call('status')).problems).toEqual([]);
  });

  test('with the samples, a subscriber that acknowledges only at its flush gets 1000 messages for each', async ({
    scene,
  }) => {
    const telegraf = readFileSync(join(ROOT, 'config/telegraf.conf'), 'utf8');
    expect(telegraf).toMatch(/^ *flush_interval = "1s"$[^]*^ *max_undelivered_messages = 1000$/m);
    const broker = await sampleBroker(scene, { 'bench-1': 'x', historian: 'x' });
    const socket = connect(broker.port, '127.0.0.1');
    scene.defer(() => socket.destroy());
    const heard = [];
    const parser = mqttPacket.parser().on('packet', ({ cmd }) => heard.push(cmd));
    socket.on('data', (bytes) => parser.parse(bytes));
    socket.write(mqttPacket.generate({ cmd: 'connect', clientId: 'telegraf', username: 'historian', password: 'x' }));
    socket.write(
      mqttPacket.generate({ cmd: 'subscribe', messageId: 1, subscriptions: [{ topic: 'qcfm/+/influx', qos: 1 }] }),
    );
    await until(() => heard.includes('suback'));
    const meter = await subscribe(scene, broker.url, ['nothing'], { username: 'bench-1', password: 'x' });
    for (let i = 0; i < 1000; i++) meter.client.publish('qcfm/bench-1/influx', 'qcfm seq=1i', { qos: 1 });
    await until(() => heard.filter((cmd) => cmd === 'publish').length === 1000);
  });

  test('takes TLS with a private CA, a client certificate, and a password from each source', async ({ scene }) => {
    await certificates(scene);
    const port = await freePort();
    const tls = `listener ${port} 127.0.0.1\ncafile ${scene.dir}/ca.pem\ncertfile ${scene.dir}/broker.pem\nkeyfile ${scene.dir}/broker.key\nrequire_certificate true`;
    const broker = await mosquitto(scene, `password_file ${await passwordFile(scene, { meter: PASSWORD })}\n${tls}`);
    scene.write('secret', `${PASSWORD}\r\n`);
    const base = {
      url: `mqtts://127.0.0.1:${port}`,
      ca: 'ca.pem',
      cert: 'meter.pem',
      key: 'meter.key',
      username: 'meter',
    };
    const it = await rig(scene, { broker, login: { username: 'meter', password: PASSWORD }, run: false });
    for (const [keys, env] of [
      [{ password_file: 'secret' }],
      [{ password_env: 'SECRET' }, { SECRET: PASSWORD }],
      [{ password_credential: 'secret' }, { CREDENTIALS_DIRECTORY: scene.dir }],
    ]) {
      it.configure({ mqtt: { ...base, ...keys } });
      it.start({ env });
      await it.skip(3);
      await it.daemon.stop();
    }
    it.configure({ mqtt: { ...base, password: PASSWORD, ca: 'stranger.pem' } });
    expect((await it.cli('check')).stdout).toMatch(/broker +FAILED.*certificate/);
    it.configure({ mqtt: { ...base, password_env: 'UNSET_VARIABLE' } });
    expect(await it.cli('run')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('UNSET_VARIABLE is not set'),
    });
  });
});
