// Brokers that refuse, swallow, limit or forget.
import { describe, expect } from 'vitest';
import { qcfm, test, until } from '../support/basics.js';
import { mosquitto } from '../support/broker.js';
import { serveProxy, strictBroker } from '../support/proxies.js';
import { expectAllArrive, expectWholeRecord, online, rig, runDaemon, troubled } from '../support/rig.js';

/** Mosquitto with an access list that keeps the user `meter` from some topics, until `deny` is called without any. */
async function guarded(scene, mqtt, ...denied) {
  const write = (topics) =>
    scene.write(
      'acl',
      `topic readwrite #\nuser meter\ntopic readwrite #\n${topics.map((t) => `topic deny ${t}\n`).join('')}`,
    );
  const broker = await mosquitto(scene, `allow_anonymous true\nacl_file ${write(denied)}`);
  const it = await rig(scene, { broker, mqtt: { username: 'meter', line_protocol: true, ...mqtt } });
  return Object.assign(it, { deny: (...topics) => (write(topics), broker.signal('SIGHUP')) });
}

async function behindStrictBroker(scene, rules, mqtt = {}) {
  const broker = await mosquitto(scene);
  const strict = strictBroker(rules, mqtt.protocol);
  const it = await rig(scene, {
    broker,
    mqtt: { url: await serveProxy(scene, broker, strict), line_protocol: true, home_assistant: true, ...mqtt },
  });
  return Object.assign(it, { strict });
}

describe.concurrent('an access list', () => {
  test('that refuses reading in MQTT 5 holds it back in order, while influx goes on', async ({ scene }) => {
    const it = await guarded(scene, { protocol: 5 }, 'qcfm/demo/reading');
    await until(() => it.historian.on('influx').length > 30);
    const status = await it.status(troubled(/reading: refused \(Not authorized, code 0x87\)/));
    expect(status.backlog).toBe(status.seq);
    expect(await it.cli('check')).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/broker +FAILED.*\n.*access list/),
    });
    it.deny();
    expectWholeRecord(it.historian, (await it.status(online)).seq - 3);
    const types = () => it.historian.json('event').map(({ type }) => type);
    await until(() => types().includes('recovery'));
    expect(types()).toEqual(['start', 'fault', 'recovery']);
  });

  test.for(['3.1.1', 5])(
    'that closes all to the meter fails check without a daemon, in MQTT %s',
    async (protocol, { scene }) => {
      const it = await guarded(scene, { protocol }, 'qcfm/#');
      await it.status(troubled(/event, influx, meta, reading, status: (refused|acknowledged)/));
      await it.daemon.stop();
      expect(await it.cli('check')).toMatchObject({
        code: 1,
        stdout: expect.stringMatching(/broker +FAILED.*\n.*access list/),
      });
      it.deny();
      expect((await it.cli('check')).code).toBe(0);
      it.start();
      await it.skip(3);
      await expectAllArrive(it);
    },
  );

  test('that lets the meter write but not read holds nothing up, and read_back silences it', async ({ scene }) => {
    const acl = scene.write('acl', 'topic readwrite #\nuser meter\ntopic write #\n');
    const it = await rig(scene, {
      broker: await mosquitto(scene, `allow_anonymous true\nacl_file ${acl}`),
      mqtt: { username: 'meter' },
    });
    await it.status(troubled(/set mqtt.read_back to false/));
    await it.skip(60);
    expect((await it.call('status')).seq - it.readings().at(-1).seq).toBeLessThan(15);
    await it.daemon.stop();
    it.configure({ mqtt: { url: it.broker.url, username: 'meter', read_back: false } });
    it.start();
    await it.status((status) => status.latest && online(status));
  });
});

describe.concurrent('a broker with limits', () => {
  test('has its Receive Maximum honoured', async ({ scene }) => {
    const it = await behindStrictBroker(scene, { inFlight: 10, stated: true, delay: 30 }, { protocol: 5 });
    await it.skip(30);
    await it.call('resend', { from_seq: 1 });
    await it.status(online);
    expectWholeRecord(it.historian, 30);
    expect([it.strict.connections, it.strict.mostInFlight]).toEqual([1, 10]);
  });

  test('that takes neither QoS 1 nor retained messages gets neither', async ({ scene }) => {
    const it = await behindStrictBroker(scene, { connack: { maximumQoS: 0, retainAvailable: false } }, { protocol: 5 });
    await it.skip(10);
    expectWholeRecord(it.historian, 10);
    expect(it.strict.published.filter(({ qos, retain }) => qos || retain)).toEqual([]);
  });

  test.for([
    ['max_packet_size', '3.1.1', /meta: answered by closing the connection.*limit on size/],
    ['max_packet_size', 5, /meta: .*Maximum Packet Size 2000/],
    ['message_size_limit', '3.1.1', /meta: acknowledged, but.*limit on size/],
    ['message_size_limit', 5, /meta: .*(too large|limit on size)/],
  ])('whose %s is too small for meta, in MQTT %s, gets the readings', async ([limit, protocol, cause], { scene }) => {
    const it = await rig(scene, {
      broker: await mosquitto(scene, `allow_anonymous true\n${limit} 2000`),
      mqtt: { protocol },
    });
    await it.status(troubled(cause));
    await it.skip(20);
    await expectAllArrive(it);
    await it.daemon.stop();
    expect(await it.cli('check')).toMatchObject({ code: 1, stdout: expect.stringMatching(/broker +FAILED.*bytes/) });
  });

  test('has its reason for hanging up reported', async ({ scene }) => {
    const it = await behindStrictBroker(scene, { reasonCode: 0x96 }, { protocol: 5 });
    await it.next();
    it.strict.rules.hangUp = () => true;
    await until(
      () => it.daemon.stderr.includes('Message rate too high, code 0x96'),
      () => it.daemon.stderr,
    );
  });
});

describe.concurrent('delivery', () => {
  test('names a second meter with our id and a client id of its own', async ({ scene }) => {
    const it = await rig(scene);
    await it.skip(3);
    const twin = it.configure({ state_dir: 'twin', mqtt: { url: it.broker.url, client_id: 'twin' } }, 'twin.yaml');
    expect((await qcfm('check', '--config', twin)).stdout).toMatch(/broker +FAILED.*second meter/);
    const daemon = runDaemon(scene, twin);
    await it.status(troubled(/a second meter publishes with the id demo/));
    await until(
      () => daemon.stderr.includes('a second meter publishes'),
      () => daemon.stderr,
    );
    await daemon.stop();
    await it.status(online);
  });

  test('makes up for all that a broker forgets in a crash, however short the overlap', async ({ scene }) => {
    const it = await rig(scene, { mqtt: { overlap: '0 s' } });
    await it.skip(5);
    const { client } = it.historian;
    await client.endAsync();
    await it.status(({ seq }) => seq > 15);
    it.broker.signal('SIGUSR1');
    await it.status(({ seq }) => seq > 30);
    await it.call('gas', { name: 'He' });
    await it.status(({ seq }) => seq > 45);
    // A power cut takes both.
    await Promise.all([it.daemon.stop('SIGKILL'), it.broker.stop('SIGKILL')]);
    await it.broker.start();
    it.start();
    client.reconnect();
    await expectAllArrive(it);
    await until(() => it.historian.json('event').some(({ type }) => type === 'gas'));
  });

  test('sends a range again that was asked for, and that the broker then forgot', async ({ scene }) => {
    const it = await rig(scene, { mqtt: { overlap: '0 s' } });
    await it.skip(10);
    const { client } = it.historian;
    await client.endAsync();
    it.broker.signal('SIGUSR1');
    await until(() => it.broker.log().includes('Saving in-memory database'));
    await it.call('resend', { from_seq: 2, to_seq: 4 });
    const { seq } = await it.call('status');
    await it.status((status) => status.seq > seq + 5 && online(status));
    await it.broker.stop('SIGKILL');
    await it.broker.start();
    client.reconnect();
    await until(() => [2, 3, 4].every((wanted) => it.readings().filter((r) => r.seq === wanted).length > 1));
  });

  test("answers on a request's Response Topic, unless that is a meter's own", async ({ scene }) => {
    const it = await rig(scene, {
      mqtt: { protocol: 5, commands: true },
      filters: ['#'],
      login: { protocolVersion: 5 },
    });
    await it.next();
    const ask = (responseTopic, name) =>
      it.historian.client.publishAsync('qcfm/demo/command/gas', JSON.stringify({ name }), {
        qos: 1,
        properties: { responseTopic, correlationData: Buffer.from(name) },
      });
    await ask('lims/answers', 'Ar');
    const answer = await until(() => it.historian.on('answers')[0]);
    expect([JSON.parse(answer.payload).result.gas, String(answer.packet.properties.correlationData)]).toEqual([
      'Ar',
      'Ar',
    ]);
    await ask('qcfm/demo/reading', 'He');
    const replies = await until(() => it.historian.json('reply/gas').length === 2 && it.historian.json('reply/gas'));
    expect(replies.map(({ ok }) => ok)).toEqual([true, false]);
    expect([(await it.next()).gas, it.readings().filter(({ seq }) => !seq)]).toEqual(['Ar', []]);
  });
});
