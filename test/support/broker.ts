import { userInfo } from 'node:os';
import mqtt from 'mqtt';
import { freePort, start, until } from './basics.js';
import { mailbox } from './mailbox.js';

/** Debian's Mosquitto on a free loopback port. It keeps its sessions across an orderly restart. */
export async function mosquitto(scene, settings = 'allow_anonymous true') {
  const program = scene.needs('mosquitto');
  const port = await freePort();
  const conf = scene.write(
    `mosquitto-${port}.conf`,
    `user ${userInfo().username}\npersistence true\npersistence_location ${scene.dir}/\npersistence_file ${port}.db
max_queued_messages 1000000\nset_tcp_nodelay true\nlistener ${port} 127.0.0.1\n${settings}\n`,
  );
  let running;
  const broker = {
    port,
    url: `mqtt://127.0.0.1:${port}`,
    log: () => running.stderr,
    async start() {
      running = start(program, ['-c', conf]);
      await until(
        () => / running/.test(running.stderr),
        () => `Mosquitto: ${running.stderr}`,
      );
    },
    stop: (signal = 'SIGTERM') => running.stop(signal),
    signal: (signal) => running.child.kill(signal),
  };
  scene.defer(() => broker.stop('SIGKILL'));
  await broker.start();
  return broker;
}

/** A historian: a persistent session at QoS 1 that keeps every message. */
export async function subscribe(scene, url, filters = ['qcfm/#'], options = {}) {
  const clientId = `historian-${Math.random().toString(36).slice(2)}`;
  const client = mqtt.connect(url, { clientId, clean: false, reconnectPeriod: 50, ...options });
  const { hear, ...heard } = mailbox();
  client.on('error', () => undefined).on('message', hear);
  scene.defer(() => client.end(true));
  await until(() => client.connected);
  await client.subscribeAsync(filters, { qos: 1 });
  return { client, ...heard };
}
