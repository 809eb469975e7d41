// Decoded with Eclipse Tahu's sparkplug-payload, which the product does not use.
import sparkplug from 'sparkplug-payload';
import { expect } from 'vitest';

export const tahu = sparkplug.get('spBv1.0');

/** Gives a daemon of the group `lab` a function for its decoded messages of some types. */
export function withMessages(it) {
  const messages = (type) =>
    it.historian.messages
      .filter(({ topic }) => new RegExp(`^spBv1.0/lab/(${type})/demo$`).test(topic))
      .map((message) => {
        const { seq, metrics } = (message.decoded ??= tahu.decodePayload(message.payload));
        const byName = Object.fromEntries(metrics.map((metric) => [metric.name, metric]));
        return {
          ...message,
          type: message.topic.split('/')[2],
          seq: seq?.toNumber(),
          metrics: byName,
          number: (name) => Number(byName[name].value),
        };
      });
  return Object.assign(it, { messages });
}

export function expectSequence(messages) {
  let expected;
  for (const { type, seq } of messages) {
    expect(seq).toBe((expected = type === 'NBIRTH' ? 0 : (expected + 1) % 256));
  }
}
