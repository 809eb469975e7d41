import { connect, createServer } from 'node:net';
import { userInfo } from 'node:os';
import mqtt from 'mqtt';
import { freePort, start, until } from './basics.js';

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
  const messages = [];
  client.on('error', () => undefined);
  client.on('message', (topic, payload, packet) => messages.push({ topic, payload, packet, at: performance.now() }));
  scene.defer(() => client.end(true));
  await until(() => client.connected);
  await client.subscribeAsync(filters, { qos: 1 });
  const on = (name) => messages.filter(({ topic }) => topic.endsWith(`/${name}`));
  const json = (name) => on(name).map((message) => (message.json ??= JSON.parse(message.payload)));
  return { client, messages, on, json };
}

/** A network link that can go silent: it then swallows everything, and closes nothing. */
export async function link(scene, targetPort) {
  const state = { silent: false, url: '' };
  const sockets = new Set();
  const server = createServer((near) => {
    const far = connect(targetPort, '127.0.0.1');
    let broken = false;
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on('data', (bytes) => (broken ||= state.silent) || to.write(bytes));
      from.on('error', () => undefined).on('close', () => broken || to.destroy());
    }
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  scene.defer(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  state.url = `mqtt://127.0.0.1:${server.address().port}`;
  return state;
}
