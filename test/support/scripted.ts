import { join } from 'node:path';
import { Line } from '../../drivers/line/line.js';
import { openPseudoTerminal } from '../../src/simulator/endpoint.js';

/** `script` maps a command to its reply, or to a function of `say`. */
export async function instrument(scene, settings, script) {
  scene.needs('script');
  const heard = [];
  let rest = '';
  const say = (text) => endpoint.write(Buffer.from(text, 'latin1'));
  const endpoint = await openPseudoTerminal(join(scene.dir, `port${Math.random()}`), (bytes) => {
    const lines = (rest + bytes).split(/[\r\n]/);
    rest = lines.pop();
    for (const line of lines.filter(Boolean)) {
      heard.push(line);
      script.every?.(line, say);
      if (typeof script[line] === 'function') script[line](say);
      else if (script[line]) say(script[line]);
    }
  });
  const line = new Line({ ...settings, port: endpoint.port });
  scene.defer(async () => {
    await line.close();
    endpoint.close();
  });
  return { line, heard, say };
}

/** For a binary protocol: `answer` gets each piece that arrives, in hex, and gives the reply in hex or nothing. */
export async function binaryInstrument(scene, settings, answer) {
  scene.needs('script');
  const heard = [];
  const endpoint = await openPseudoTerminal(join(scene.dir, `port${Math.random()}`), (bytes) => {
    heard.push(Buffer.from(bytes, 'latin1').toString('hex').toUpperCase());
    endpoint.write(Buffer.from(answer(heard.at(-1))?.replaceAll(' ', '') ?? '', 'hex'));
  });
  const line = new Line({ ...settings, port: endpoint.port });
  scene.defer(async () => {
    await line.close();
    endpoint.close();
  });
  return { line, heard };
}
