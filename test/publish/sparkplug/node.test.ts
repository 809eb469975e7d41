import { describe, expect } from 'vitest';
import { encodePayload } from '../../../src/publish/sparkplug/payload.js';
import { test, until } from '../../support/basics.js';
import { link } from '../../support/proxies.js';
import { simulate } from '../../support/simulated/daemon.js';
import { expectSequence, withMessages } from '../../support/sparkplug.js';

const node = async (scene, keys, mqtt, proxy) =>
  withMessages(await simulate(scene, { proxy, mqtt: { sparkplug: { group: 'lab', ...keys }, ...mqtt } }));

describe('Sparkplug B', () => {
  test('encodes the known vector', () => {
    const bytes = encodePayload({
      timestamp: 1,
      seq: 2,
      metrics: [{ name: 'f', timestamp: 1, datatype: 10, doubleValue: 1.5 }],
    });
    expect(bytes.toString('hex')).toBe('080112100a01661801200a69000000000000f83f1802');
  });

  test.for(['its will comes late', 'it is back before its will', 'the daemon restarts too'])(
    'sends again what a primary host may have missed in dying, when %s',
    async (how, { scene }) => {
      const it = await node(scene, { primary_host: 'scada' }, { overlap: '0 s' });
      const state = (online, timestamp) =>
        it.historian.client.publishAsync('spBv1.0/STATE/scada', JSON.stringify({ online, timestamp }), {
          qos: 1,
          retain: true,
        });
      await state(true, 1000);
      await until(() => it.messages('NDATA').length > 5);
      const diedAt = it.messages('NDATA').at(-1).number('seq');
      await it.skip(30);
      if (how.includes('daemon')) await it.daemon.stop();
      if (how.includes('late')) {
        await state(false, 1000);
        await until(() => it.messages('NDEATH').length);
      }
      await state(true, 2000);
      if (how.includes('daemon')) await it.start();
      const { at: reborn } = await until(() => it.messages('NBIRTH')[1]);
      const since = () => it.messages('NDATA').flatMap((data) => (data.at >= reborn ? data.number('seq') : []));
      await until(() => since().includes(diedAt + 35));
      expect(since()).toEqual(expect.arrayContaining(Array.from({ length: 35 }, (_, i) => diedAt + 1 + i)));
    },
  );

  test('loses nothing over a silent link, although its data is QoS 0', async ({ scene }) => {
    const wire = link();
    const it = await node(scene, {}, { keepalive: '2 s', overlap: '0 s' }, wire);
    await until(() => it.messages('NDATA').length > 3);
    wire.silent = true;
    await until(async () => !(await it.call('status')).sparkplug.connected);
    wire.silent = false;
    const { seq } = await it.call('status');
    const arrived = () => [...new Set(it.messages('NDATA').map((data) => data.number('seq')))];
    await until(() => arrived().includes(seq));
    expect(arrived().slice(0, seq)).toEqual(Array.from({ length: seq }, (_, i) => i + 1));
    expectSequence(it.messages('NBIRTH|NDATA'));
  });
});
