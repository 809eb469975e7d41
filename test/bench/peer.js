// The peer: a Node-RED flow with serial in, the ideal formula and MQTT out.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { freePort, start } from './harness.js';

const HOME = process.env.QCFM_PEER_DIR ?? join(homedir(), '.cache/qcfm-peer');
const RED = join(HOME, 'node_modules/node-red/red.js');

export function installPeer() {
  if (existsSync(RED)) return;
  mkdirSync(HOME, { recursive: true });
  execFileSync('npm', ['install', '--prefix', HOME, 'node-red@4', 'node-red-node-serialport@2'], {
    stdio: ['ignore', 2, 2],
  });
}

const FORMULA = `
const name = msg.port.slice(-2);
if (name[0] === 't') {
  if (msg.payload.startsWith('t:')) context.set(name, parseFloat(msg.payload.slice(2)) + 273.15);
  return null;
}
context.set(name, parseFloat(msg.payload.slice(5)) * 1000);
const [p1, p2, t1, t2] = context.get(['p1', 'p2', 't1', 't2']);
if (!p1 || !p2) return null;
context.set(['p1', 'p2'], [0, 0]);
const flow = (Math.PI * 156.885e-6 ** 4 * (p1 * p1 - p2 * p2)) / (16 * 17.762e-6 * 6.4 * 8.314462618 * (t1 + t2) / 2);
return { payload: JSON.stringify({ time: Date.now(), p1, p2, t1, t2, flow }) };`;

export async function startPeer(here, { sensors }, url) {
  const node = (id, type, keys, ...wires) => ({ id, type, z: 'tab', ...keys, wires: [wires] });
  const poll = (id, repeat, payload, ...wires) =>
    node(id, 'inject', { repeat, payload, payloadType: 'str', props: [{ p: 'payload' }] }, ...wires);
  const flows = [
    { id: 'tab', type: 'tab' },
    { id: 'broker', type: 'mqtt-broker', broker: '127.0.0.1', port: url.split(':').at(-1), protocolVersion: '4' },
    ...Object.entries(sensors).flatMap(([name, { port, baud = 2400 }]) => [
      { id: name, type: 'serial-port', serialport: port, serialbaud: baud, newline: '\\n', out: 'char', bin: 'false' },
      node(`${name}-out`, 'serial out', { serial: name }),
      node(`${name}-in`, 'serial in', { serial: name }, 'formula'),
    ]),
    poll('gauges', '0.1', '*0100P3\r\n', 'p1-out', 'p2-out'),
    poll('thermometers', '0.5', 'T\r', 't1-out', 't2-out'),
    node('formula', 'function', { func: FORMULA, outputs: 1 }, 'publish'),
    node('publish', 'mqtt out', { broker: 'broker', topic: 'qcfm/demo/reading', qos: '1' }),
  ];
  writeFileSync(join(here.dir, 'flows.json'), JSON.stringify(flows));
  const settings = {
    uiHost: '127.0.0.1',
    uiPort: await freePort(),
    flowFile: 'flows.json',
    telemetry: { enabled: false },
  };
  writeFileSync(join(here.dir, 'settings.js'), `module.exports = ${JSON.stringify(settings)};`);
  return start(here, process.execPath, [RED, '--userDir', here.dir]);
}
