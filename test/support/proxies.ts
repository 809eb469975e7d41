// What may stand between the meter and its broker. Each has a `join`, which takes the two sockets of a connection.
import { connect, createServer } from 'node:net';
import mqttPacket from 'mqtt-packet';

/** Puts a proxy in front of a real broker until the scene ends, and gives its URL. */
export async function serveProxy(scene, broker, proxy) {
  const sockets = new Set();
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ port: broker.port, host: '127.0.0.1', noDelay: true });
    sockets.add(near).add(far);
    proxy.join(near, far);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  scene.defer(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return `mqtt://127.0.0.1:${server.address().port}`;
}

/** A network link that can go silent: it then swallows everything, and closes nothing. */
export function link() {
  const state = { silent: false, join };
  function join(near, far) {
    let broken = false;
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      from.on('data', (bytes) => (broken ||= state.silent) || to.write(bytes));
      from.on('error', () => undefined).on('close', () => broken || to.destroy());
    }
  }
  return state;
}

/**
 * Makes a broker stricter, by `rules` that can change at any time.
 * - `inFlight`: it hangs up past so many unacknowledged messages; with `stated` its CONNACK says so.
 * - `connack`: more properties for the CONNACK.
 * - `drop(packet)`: such a message is acknowledged and not passed on, as by an access list in MQTT 3.1.1.
 * - `swallow(packet)`: such a packet is neither passed on nor answered. `hangUp(packet)`: it ends the connection.
 */
export function strictBroker(rules, protocolVersion = 4) {
  const state = { rules, mostInFlight: 0, connections: 0, published: [], join };
  function join(near, far) {
    const send = (socket, packet) => socket.writable && socket.write(mqttPacket.generate(packet, { protocolVersion }));
    const inFlight = new Set();
    state.connections++;
    const fromClient = (packet) => {
      if (!far.writable || rules.swallow?.(packet)) return;
      if (rules.drop?.(packet)) return send(near, { cmd: 'puback', messageId: packet.messageId });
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
      socket.on('data', (bytes) => parser.parse(bytes));
      socket.on('error', () => undefined).on('close', () => other.end());
    }
  }
  return state;
}
