import type { Digits } from '../digit-guard.js';
import { Fault, quote } from '../line/fault.js';
import { SKIP } from '../line/line.js';
import { command } from './digiquartz.js';
import type { Gauge, Pressure } from './gauge.js';

const SUPERVISE_MS = 100;
/** The period is the median over this many stretches of at least this long. A stall spoils two of them at most. */
const STRETCHES = { kept: 5, ms: 200 };

/** Keeps a gauge on a line of its own streaming with P4, and returns the function that stops it. */
export function streamGauge(gauge: Gauge, emit: (pressure: Pressure) => void): () => Promise<void> {
  const { line, options } = gauge;
  let state: 'idle' | 'busy' | 'streaming' = 'idle';
  let stopped = false;
  /** Counted in turns of the supervisor, so that a stall of the computer is not taken for silence. */
  let silentMs = 0;
  let lastAt = 0;
  let stretch: { since: number; values: number } | undefined;
  let periods: number[] = [];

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
    silentMs = 0;
    stretch = undefined;
    state = gauge.ready ? 'streaming' : 'idle';
  }

  /** The settings do not decide the rate alone, so it is taken from the stream itself. */
  function time(now: number, values: number): void {
    if (stretch) {
      stretch.values += values;
      if (now - stretch.since < STRETCHES.ms) return;
      periods = [...periods, (now - stretch.since) / stretch.values].slice(-STRETCHES.kept);
      gauge.streamPeriodMs = periods.toSorted((a, b) => a - b)[periods.length >> 1];
    }
    stretch = { since: now, values: 0 };
  }

  function fail(error: unknown): void {
    state = 'idle';
    gauge.failed(error);
  }

  line.onUnprompted = (received) => {
    const now = performance.now();
    const lines = received.filter((text) => text !== command(options.address, 'P4'));
    if (state === 'streaming' && lines.length) time(now, lines.length);
    for (const [i, text] of lines.entries()) {
      if (state !== 'streaming') return;
      try {
        const reply = gauge.parse(text);
        if (reply === SKIP) continue;
        if (!reply) throw new Fault('garbled', `the unreadable line ${quote(text.slice(0, 60))}`);
        silentMs = 0;
        // Lines that come in one read were measured one period apart.
        const waited = (gauge.streamPeriodMs ?? gauge.measurementMs) * (lines.length - 1 - i);
        const age = waited + line.transmission(text.length + 2) + gauge.measurementMs / 2;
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
    else if (state === 'streaming' && (silentMs += SUPERVISE_MS) > gauge.streamDeadlineMs + SUPERVISE_MS) {
      // It may only have slowed down, so it is timed afresh.
      gauge.streamPeriodMs = undefined;
      periods = [];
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
