import { command } from './digiquartz.js';
import type { Digits } from './digit-guard.js';
import { Fault, quote } from './fault.js';
import type { Gauge, Pressure } from './gauge.js';
import { SKIP } from './line.js';

const SUPERVISE_MS = 100;

/** Keeps a gauge on a line of its own streaming with P4, and returns the function that stops it. */
export function streamGauge(gauge: Gauge, emit: (pressure: Pressure) => void): () => Promise<void> {
  const { line, options } = gauge;
  let state: 'idle' | 'busy' | 'streaming' = 'idle';
  let stopped = false;
  let lastHeard = 0;
  let lastAt = 0;

  /** Starts the stream, after confirming the settings if a jump has made that necessary. */
  async function start(held?: { reply: Digits; at: number }): Promise<void> {
    state = 'busy';
    await gauge.connect();
    if (gauge.ready && !stopped) {
      await gauge.attempt(async (io) => {
        if (held) {
          await gauge.confirm(io);
          emit(gauge.accept(held.reply, held.at));
        }
        await io.send(command(options.address, 'P4'));
      });
    }
    lastHeard = performance.now();
    state = gauge.ready ? 'streaming' : 'idle';
  }

  function fail(error: unknown): void {
    state = 'idle';
    gauge.failed(error);
  }

  line.onUnprompted = (lines) => {
    const now = performance.now();
    for (const [i, text] of lines.entries()) {
      if (state !== 'streaming') return;
      if (text === command(options.address, 'P4')) continue;
      try {
        const reply = gauge.parse(text);
        if (reply === SKIP) continue;
        if (!reply) throw new Fault('garbled', `the unreadable line ${quote(text.slice(0, 60))}`);
        lastHeard = now;
        // Lines that come in one read were measured one period apart.
        const age = line.transmission(text.length + 2) + gauge.measurementMs * (lines.length - i - 0.5);
        const at = (lastAt = Math.max(now - age, lastAt + 1));
        if (gauge.needsConfirming(reply, true)) void start({ reply, at });
        else emit(gauge.accept(reply, at));
      } catch (error) {
        fail(error);
      }
    }
  };

  const supervisor = setInterval(() => {
    if (state === 'idle' || (state === 'streaming' && !gauge.ready)) void start();
    else if (state === 'streaming' && performance.now() - lastHeard > gauge.deadlineMs) {
      fail(new Fault('timeout', 'the stream has stopped'));
    }
  }, SUPERVISE_MS);
  void start();

  return async () => {
    stopped = true;
    clearInterval(supervisor);
    line.onUnprompted = undefined;
    // Any valid command ends the stream.
    if (gauge.ready) await gauge.attempt((io) => io.send(command(options.address, 'SN')));
  };
}
