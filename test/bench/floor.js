// The floor: poll the four instruments and publish their raw lines, with or without one durable write a reading.
import { ReadlineParser } from '@serialport/parser-readline';
import mqtt from 'mqtt';
import { SerialPort } from 'serialport';

const { sensors, url, intervalMs, database } = JSON.parse(process.argv[2]);
let insert;
if (database) {
  const db = new (await import('better-sqlite3')).default(database);
  db.pragma('journal_mode = WAL');
  db.pragma('synchronous = FULL');
  insert = db
    .exec('CREATE TABLE readings (seq INTEGER PRIMARY KEY, json TEXT)')
    .prepare('INSERT INTO readings VALUES (?, ?)');
}
const client = await mqtt.connectAsync(url, { writeCache: false });
client.stream.setNoDelay(true);

const lines = {};
let seq = 0;
let awaited = 0;
const ports = Object.entries(sensors).map(([name, { port: path, baud = 2400 }]) => {
  const port = new SerialPort({ path, baudRate: baud });
  port.pipe(new ReadlineParser({ delimiter: '\r\n' })).on('data', (line) => {
    lines[name] = line;
    if (name.startsWith('t') || --awaited) return;
    const json = JSON.stringify({ seq: ++seq, time: Date.now(), ...lines });
    insert?.run(seq, json);
    client.publish('qcfm/demo/reading', json, { qos: 1 });
    if (!intervalMs) poll();
  });
  return port;
});

function poll() {
  awaited = 2;
  for (const port of ports.slice(0, 2)) port.write('*0100P3\r\n');
}

setInterval(() => ports.slice(2).forEach((port) => port.write('T\r')), 500);
if (intervalMs) setInterval(poll, intervalMs);
else poll();
