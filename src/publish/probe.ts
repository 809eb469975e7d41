// Tries a broker as the daemon would use it, without touching a daemon's session, status or record.
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { MeterConfig } from '../config/load.js';
import type { BrokerHealth } from '../meter/views.js';
import { brokerOf } from './broker/broker.js';
import { Connection } from './broker/connection.js';
import { CAUSES } from './broker/obstacles.js';
import type { Outbox } from './broker/outbox.js';
import { LIVE_STATUS_MS, ownTopic } from './publisher.js';
import { parseObject } from './recall.js';

const READING_BYTES = 1000;
/** `meta` is this much longer than the settings in it. */
const META_EXTRA_BYTES = 1500;

/** Publishes on `check` a message as long as a reading, then one as long as `meta`, and says what stands in their way. */
export async function probeBroker(config: MeterConfig, url: string): Promise<BrokerHealth> {
  const broker = brokerOf(config, url);
  const topicOf = (name: string): string => ownTopic(config.id, name);
  let rival: string | undefined;
  let trying: string | undefined;

  async function exercise(outbox: Outbox): Promise<void> {
    outbox.client.on('message', (topic, payload) => {
      const status = topic === topicOf('status') ? parseObject(payload) : undefined;
      const isLive =
        status?.state !== 'offline' && Math.abs(Date.now() - Date.parse(String(status?.time))) < LIVE_STATUS_MS;
      if (isLive) rival = `a second meter is publishing with the id ${config.id}; give each its own`;
    });
    const granted = await new Promise<string[]>((resolve) =>
      outbox.subscribe('a subscription', [topicOf('status'), topicOf('check')], { qos: 0 }, resolve),
    );
    if (broker.readBack && config.keys.mqtt.protocol !== '5') outbox.expectEchoes(granted);
    for (const bytes of [READING_BYTES, JSON.stringify(config.model).length + META_EXTRA_BYTES]) {
      const kind = (trying = `a message of ${bytes} bytes on ${topicOf('check')}`);
      const payload = JSON.stringify({ id: config.id, check: true }).padEnd(bytes);
      const outcome = await new Promise((resolve) =>
        outbox.send({ kind, topic: topicOf('check'), payload, qos: 1 }, resolve),
      );
      if (outcome !== 'delivered') break;
    }
    trying = undefined;
    // Time for a retained status to come.
    await sleep(100);
  }

  let finish: () => void;
  const connection = new Connection(broker, {
    options: () => ({ clientId: `qcfm-check-${randomBytes(4).toString('hex')}`, connectTimeout: 5000 }),
    up: (outbox) => void exercise(outbox).then(() => finish()),
    down: () => finish(),
  });
  await new Promise<void>((resolve) => {
    finish = resolve;
    connection.start();
  });
  const health = connection.health();
  await connection.stop(({ client }) => client.endAsync());
  const obstacle =
    trying && `${trying}: ${/acknowledged/.test(health.message ?? '') ? CAUSES.unanswered : CAUSES.fatal}`;
  const message = [rival, obstacle, health.message].filter(Boolean).join('; ') || undefined;
  return { ...health, message, code: rival ? 'second_meter' : obstacle ? 'not_taken' : health.code };
}
