import { connect, createServer } from 'node:net';
import { userInfo } from 'node:os';
import mqtt from 'mqtt';
import mqttPacket from 'mqtt-packet';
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

/** Listens on a free loopback port until the scene ends, which also destroys `sockets`. Gives the URL. */
async function serveProxy(scene, server, sockets) {
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  scene.defer(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return `mqtt://127.0.0.1:${server.address().port}`;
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
  state.url = await serveProxy(scene, server, sockets);
  return state;
}

/**
 * A stricter broker than Mosquitto: a proxy in front of it, whose `rules` can change at any time.
 * - `inFlight`: it hangs up past so many unacknowledged messages; with `stated` its CONNACK says so.
 * - `connack`: more properties for the CONNACK.
 * - `swallow(packet)`: such a packet is neither passed on nor answered. `hangUp(packet)`: it ends the connection.
 */
export async function strictBroker(scene, targetPort, rules, protocolVersion = 4) {
  const state = { rules, url: '', mostInFlight: 0, connections: 0, published: [] };
  const sockets = new Set();
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ port: targetPort, host: '127.0.0.1', noDelay: true });
    const send = (socket, packet) => socket.writable && socket.write(mqttPacket.generate(packet, { protocolVersion }));
    const inFlight = new Set();
    state.connections++;
    const fromClient = (packet) => {
      if (!far.writable || rules.swallow?.(packet)) return;
      if (packet.cmd === 'publish') state.published.push(packet);
      if (packet.cmd === 'publish' && packet.qos === 1) inFlight.add(packet.messageId);
      state.mostInFlight = Math.max(state.mostInFlight, inFlight.size);
      if (inFlight.size <= (rules.inFlight ?? Infinity) && !rules.hangUp?.(packet)) return send(far, packet);
      if (protocolVersion === 5) send(near, { cmd: 'disconnect', reasonCode: rules.reasonCode ?? 0x93 });
      near.end();
      far.end();
    };
    const fromBroker = (packet) => {
      const stated = { ...rules.connack, ...(rules.stated && { receiveMaximum: rules.inFlight }) };
      if (packet.cmd === 'connack') packet.properties = { ...packet.properties, ...stated };
      // As over a real network, so that messages do pile up.
      setTimeout(() => {
        if (packet.cmd === 'puback') inFlight.delete(packet.messageId);
        send(near, packet);
      }, rules.delay ?? 0);
    };
    for (const [socket, other, handle] of [
      [near, far, fromClient],
      [far, near, fromBroker],
    ]) {
      const parser = mqttPacket.parser({ protocolVersion }).on('packet', handle);
      sockets.add(socket);
      socket.on('data', (bytes) => parser.parse(bytes));
      socket.on('error', () => undefined).on('close', () => other.end());
    }
  });
  state.url = await serveProxy(scene, server, sockets);
  return state;
}
