import { describe, expect } from 'vitest';
import { test, until } from '../support/basics.js';
import { subscribe } from '../support/broker.js';
import { simulate } from '../support/simulated/daemon.js';

describe('the broker', () => {
  test('carries commands only when they are on; each is validated, answered and acts once', async ({ scene }) => {
    const it = await simulate(scene);
    const { client } = it.historian;
    const send = (name, body, options) =>
      client.publishAsync(`qcfm/demo/command/${name}`, typeof body === 'string' ? body : JSON.stringify(body), {
        qos: 1,
        ...options,
      });
    const replies = () =>
      it.historian.messages.filter(({ topic }) => topic.includes('/reply/')).map(({ payload }) => JSON.parse(payload));
    const ask = async (name, body) => {
      const count = replies().length;
      await send(name, body);
      return until(() => replies()[count]);
    };
    await it.next();
    await send('gas', { name: 'He', correlation_id: 'old' }, { retain: true });
    await it.skip(3);
    await it.daemon.stop();
    it.configure({ mqtt: { url: it.broker.url, commands: true } });
    await it.start();
    await it.skip(3);
    expect([replies(), it.readings().at(-1).gas]).toEqual([[], 'N2']);

    const first = await ask('gas', { name: 'Ar', correlation_id: 'a1' });
    expect(first).toMatchObject({ correlation_id: 'a1', ok: true, result: { gas: 'Ar' } });
    await it.call('gas', { name: 'O2' });
    await it.kill();
    await it.start();
    await until(() => it.daemon.stderr.includes('p1 is connected'));
    expect(await ask('gas', { name: 'Ar', correlation_id: 'a1' })).toEqual(first);
    expect((await it.next()).gas).toBe('O2');

    expect(await ask('gas', { nmae: 'Ar', id: 7 })).toMatchObject({
      id: 7,
      ok: false,
      error: expect.stringContaining('did you mean "name"'),
    });
    for (const [name, body] of [
      ['tare', '{'],
      ['tare', '[]'],
      ['tare', { readings: -1 }],
      ['constructor', {}],
      ['gas', { name: 'x'.repeat(5000) }],
    ]) {
      expect(await ask(name, body)).toMatchObject({ ok: false, kind: 'invalid' });
    }
    expect((await ask('tare', { correlation_id: 't' })).result.offset_pa).toBeCloseTo(27, -0.5);
    expect(await ask('tare', '')).toMatchObject({ ok: false, error: expect.stringContaining('clears a retained') });
    expect((await ask('total', '')).ok).toBe(true);
  });

  test('gets Home Assistant discovery on latest, again when Home Assistant restarts', async ({ scene }) => {
    const it = await simulate(scene, { mqtt: { home_assistant: true } });
    const reading = await it.next();
    const { client, json } = await subscribe(scene, it.broker.url, ['homeassistant/sensor/#']);
    await until(() => json('config').length === 9);
    for (const sensor of json('config')) {
      expect(sensor.state_topic).toBe('qcfm/demo/latest');
      expect(reading).toHaveProperty(/value_json\.(\w+)/.exec(sensor.value_template)[1]);
    }
    expect(
      json('config').filter((sensor) => sensor.unit_of_measurement && !sensor.suggested_display_precision),
    ).toEqual([]);
    const total = json('config').find((sensor) => sensor.state_class === 'total');
    const lastReset = /value_json\.(\w+)/.exec(total.last_reset_value_template)[1];
    const { since } = await it.call('total', { reset: true });
    expect(
      (await until(() => it.historian.json('latest').find((latest) => latest[lastReset] === since))).total_mol,
    ).toBe(0);
    await client.publishAsync('homeassistant/status', 'online');
    await until(() => json('config').length === 18);
  });
});
