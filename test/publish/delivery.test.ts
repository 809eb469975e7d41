// Brokers that swallow or hang up, in simulated time.
import { describe, expect } from 'vitest';
import { seededRandom } from '../../src/simulator/random.js';
import { sleep, test } from '../support/basics.js';
import { subscribe } from '../support/broker.js';
import { strictBroker } from '../support/proxies.js';
import { expectAllArrive, expectWholeRecord, online, troubled } from '../support/rig.js';
import { simulate } from '../support/simulated/daemon.js';

async function behindStrictBroker(scene, rules, mqtt = {}, seed = 1) {
  const strict = strictBroker(rules);
  const options = { bench: { seed }, mqtt: { line_protocol: true, home_assistant: true, ...mqtt }, proxy: strict };
  return Object.assign(await simulate(scene, options), { strict });
}

const onTopic = (pattern) => (packet) => packet.cmd === 'publish' && pattern.test(packet.topic);
const isReading = onTopic(/reading$/);

describe('a broker with limits', () => {
  test('that hangs up past a window that it does not state still gets everything', async ({ scene }) => {
    const it = await behindStrictBroker(scene, { inFlight: 4, delay: 30 });
    await it.skip(30);
    await it.call('resend', { from_seq: 1 });
    await expectAllArrive(it);
    await it.status(online);
    expect(it.strict.connections).toBeGreaterThan(1);
  });

  test.for([
    ['swallow', /discovery, influx: never acknowledged/],
    ['hangUp', /discovery, influx: answered by closing/],
  ])('that will %s on some topics gets the rest, and those too in the end', async ([rule, cause], { scene }) => {
    const it = await behindStrictBroker(scene, { [rule]: onTopic(/^homeassistant|influx$/) });
    await it.status(troubled(cause));
    await it.skip(30);
    await expectAllArrive(it);
    it.strict.rules[rule] = undefined;
    await it.daemon.stop();
    await it.start();
    await expectAllArrive(it, 'influx');
  });

  test('that hangs up on any subscription gets the readings', async ({ scene }) => {
    const it = await behindStrictBroker(scene, { hangUp: ({ cmd }) => cmd === 'subscribe' }, { home_assistant: false });
    await it.skip(10);
    expectWholeRecord(it.historian, 10);
  });

  test.for([
    ['every seventh', 1],
    ['a random seventh', 2],
    ['a random seventh', 8],
  ])(
    'that loses %s of the readings gets each again, and none is held for 20 s (seed %d)',
    async ([which, seed], { scene }) => {
      const { uniform } = seededRandom(seed);
      let count = 0;
      const isLost = () => (which === 'every seventh' ? ++count % 7 === 0 : uniform() < 1 / 7);
      const it = await behindStrictBroker(scene, { swallow: (packet) => isReading(packet) && isLost() }, {}, seed);
      await it.skip(40);
      await expectAllArrive(it, 'reading', 15_000);
    },
  );

  test('that swallows only the longer readings gets the shorter ones, and the limit is named', async ({ scene }) => {
    const it = await behindStrictBroker(scene, {});
    await it.skip(20);
    const longest = Math.max(...it.historian.on('reading').map(({ payload }) => payload.length));
    it.strict.rules.swallow = (packet) => isReading(packet) && packet.payload.length > longest;
    await it.flip('flow 10 umol/s');
    await it.call('gas', { name: 'CO2' });
    await it.status(troubled(/reading: never acknowledged.*limit/));
    await it.flip('p1 unplug');
    await it.next((reading) => reading.quality === 'bad', 10_000);
  });

  test.for([
    ['reading', 'influx'],
    ['influx', 'reading'],
  ])('that acknowledges and drops %s for a while is named, and loses nothing', async ([lost, spared], { scene }) => {
    const it = await behindStrictBroker(scene, {}, { home_assistant: false });
    await it.skip(5);
    it.strict.rules.drop = onTopic(new RegExp(`/${lost}$`));
    await it.status(troubled(new RegExp(`^broker: ${lost}: acknowledged, but.*access list`)));
    await expectAllArrive(it, spared);
    await it.daemon.stop();
    await it.start();
    await it.status(({ backlog, latest }) => backlog > 20 && latest);
    it.strict.rules.drop = undefined;
    await expectAllArrive(it, lost);
    await it.status(online);
  });
});

test('delivery goes on beside another client with our id, which is named', async ({ scene }) => {
  const it = await simulate(scene);
  await it.skip(3);
  const { client } = await subscribe(scene, it.broker.url, ['nothing'], {
    clientId: 'qcfm-demo',
    clean: true,
    reconnectPeriod: 200,
  });
  await it.status(troubled(/another client with the id qcfm-demo/));
  await sleep(3000);
  await expectAllArrive(it);
  client.end(true);
  await it.status(online);
  expect(it.historian.json('event').filter(({ type }) => type === 'fault').length).toBeLessThan(3);
});
