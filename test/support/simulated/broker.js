// An MQTT 3.1.1 broker that this process reaches in memory, so that a message takes no simulated time.
import { once } from 'node:events';
import net from 'node:net';
import { Duplex } from 'node:stream';
import { Aedes } from 'aedes';
import { mailbox } from '../mailbox.js';
import { replace } from './clock.js';

/** The two ends of a connection. */
function socketPair() {
  const end = (other) =>
    new Duplex({
      allowHalfOpen: false,
      read: () => undefined,
      write: (bytes, _, done) => (ends[other].push(bytes), done()),
      writev: (parts, done) => (ends[other].push(Buffer.concat(parts.map(({ chunk }) => chunk))), done()),
      final: (done) => (ends[other].push(null), done()),
      destroy: (error, done) => (setImmediate(() => ends[other].destroy()), done(error)),
    });
  const ends = [end(1), end(0)];
  return ends;
}

/** It keeps its retained messages across a stop. Its `historian` has every message that a client has published. */
export async function brokerInMemory(scene, proxy) {
  const aedes = await Aedes.createBroker();
  const sockets = new Set();
  let isUp = true;
  const accept = (socket) => {
    if (!isUp) return socket.destroy();
    sockets.add(socket.on('close', () => sockets.delete(socket)));
    if (!proxy) return aedes.handle(socket);
    const [near, far] = socketPair();
    proxy.join(socket, near);
    aedes.handle(far);
  };
  // Other processes come by the real port.
  const server = net.createServer(accept);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();

  const { createConnection } = net;
  replace(scene, net, 'createConnection', (...args) => {
    if (Number(args[0]?.port) !== port) return createConnection(...args);
    const [near, far] = socketPair();
    setImmediate(() => {
      if (!isUp) return near.destroy(new Error(`connect ECONNREFUSED 127.0.0.1:${port}`));
      accept(far);
      near.emit('connect');
    });
    return near;
  });

  const { hear, ...historian } = mailbox();
  aedes.on('publish', (packet) => {
    if (isUp && !packet.topic.startsWith('$SYS')) hear(packet.topic, packet.payload, packet);
  });
  const publish = (topic, payload, options) =>
    new Promise((resolve) => aedes.publish({ topic, payload: Buffer.from(payload), qos: 0, ...options }, resolve));
  const broker = {
    port,
    url: `mqtt://127.0.0.1:${port}`,
    historian: { ...historian, client: { publish, publishAsync: publish } },
    start: () => void (isUp = true),
    stop() {
      isUp = false;
      for (const socket of sockets) socket.destroy();
    },
  };
  scene.defer(() => {
    broker.stop();
    server.close();
    return new Promise((resolve) => aedes.close(resolve));
  });
  return broker;
}
