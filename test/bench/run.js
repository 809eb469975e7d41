// npm run bench -- [--peer] [--long] [--rounds N] [--seconds N] [section ...]. docs/performance.md has the method and the figures.
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { decade } from './decade.js';
import { endurance } from './endurance.js';
import { mosquitto, scene } from './harness.js';
import { latency, rate } from './live.js';
import { model } from './model.js';
import { installPeer } from './peer.js';
import { record } from './record.js';
import { sweep } from './sweep.js';

const SECTIONS = { model, sweep, latency, rate, record, decade, endurance };
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    peer: { type: 'boolean' },
    long: { type: 'boolean' },
    rounds: { type: 'string', default: '5' },
    seconds: { type: 'string', default: '30' },
  },
});
const chosen = positionals.length ? positionals : Object.keys(SECTIONS);
if (!chosen.every((name) => Object.hasOwn(SECTIONS, name))) {
  console.error(`The sections are ${Object.keys(SECTIONS).join(', ')}.`);
  process.exit(2);
}
if (values.peer) installPeer();

console.log(
  `${cpus().length} × ${cpus()[0].model}, Node ${process.version}\n\n| Figure | Measured | Target | |\n|---|---|---|---|`,
);
await scene(async (here) => {
  const url = chosen.some((name) => name !== 'model' && name !== 'sweep') && (await mosquitto(here));
  for (const name of chosen)
    await SECTIONS[name]({ ...values, rounds: Number(values.rounds), seconds: Number(values.seconds), url });
});
