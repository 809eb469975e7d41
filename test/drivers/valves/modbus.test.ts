// The other end is jsmodbus, which the product does not use, or a relay board's published frames.
import { EventEmitter } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import jsmodbus from 'jsmodbus';
import { expect } from 'vitest';
import { Line } from '../../../drivers/line/line.js';
import { Coil } from '../../../drivers/valves/modbus.js';
import { MODBUS_LINES } from '../../../drivers/valves/modbus-line.js';
import { openPseudoTerminal } from '../../../src/simulator/endpoint.js';
import { test, until } from '../../support/basics.js';
import { binaryInstrument } from '../../support/scripted.js';

const coilOn = (line, protocol, coil) => new Coil(line, { protocol, address: 1, coil, deadline: 3000 });

async function overTcp(scene, coils) {
  const sockets = [];
  const server = createServer((socket) => sockets.push(socket.on('error', () => undefined)));
  new jsmodbus.server.TCP(server, { coils });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  scene.defer(() => server.close());
  return { port: `tcp://127.0.0.1:${server.address().port}`, hangUp: () => sockets.forEach((one) => one.destroy()) };
}

async function overRtu(scene, coils) {
  scene.needs('script');
  const socket = Object.assign(new EventEmitter(), { write: (bytes, done) => (endpoint.write(bytes), done?.()) });
  const endpoint = await openPseudoTerminal(join(scene.dir, 'relays'), (bytes) =>
    socket.emit('data', Buffer.from(bytes, 'latin1')),
  );
  new jsmodbus.server.RTU(socket, { coils });
  scene.defer(() => endpoint.close());
  return { port: endpoint.port };
}

test.for([
  ['tcp', overTcp],
  ['rtu', overRtu],
])('a coil is set and read over %s, and no other', async ([protocol, serve], { scene }) => {
  const coils = Buffer.from([0x01, 0x00]);
  const { port, hangUp } = await serve(scene, coils);
  const line = new Line({ ...MODBUS_LINES[protocol], port });
  scene.defer(() => line.close());
  const coil = coilOn(line, protocol, 10);
  await coil.write(true);
  expect([...coils]).toEqual([0x01, 0x04]);
  hangUp?.();
  await until(() => coil.read().catch(() => false));
  await coil.write(false);
  expect([...coils]).toEqual([0x01, 0x00]);
  expect(await coilOn(line, protocol, 0).read()).toBe(true);
});

test.for([
  ['01 85 03 02 91', 'refused'],
  ['01 05 00 00 FF 00 8C 3B', 'garbled'],
  ['01 05 00 00 FF 00 8C 3A', 'refused'],
])('a write that gets %s and then reads as off is %s', async ([reply, kind], { scene }) => {
  const { line, heard } = await binaryInstrument(scene, MODBUS_LINES.rtu, (request) =>
    request.startsWith('0105') ? reply : '01 01 01 00 51 88',
  );
  await expect(coilOn(line, 'rtu', 0).write(true)).rejects.toMatchObject({ kind });
  expect(heard[0]).toBe('01050000FF008C3A');
});
