import type { MqttClient } from 'mqtt';

/**
 * Nothing acknowledges QoS 0. But a broker answers a ping only after all that came before, which serves as a receipt.
 * Returns the function that registers a callback for the next one.
 */
export function receipts(client: MqttClient): (received: () => void) => void {
  let waiting: (() => void)[] = [];
  const asked: (() => void)[][] = [];
  const ask = (): void => {
    if (waiting.length && !asked.length && client.connected) client.sendPing();
  };
  client.on('packetsend', ({ cmd }) => {
    if (cmd !== 'pingreq') return;
    asked.push(waiting);
    waiting = [];
  });
  client.on('packetreceive', ({ cmd }) => {
    if (cmd !== 'pingresp') return;
    for (const received of asked.shift() ?? []) received();
    ask();
  });
  return (received) => {
    waiting.push(received);
    queueMicrotask(ask);
  };
}
