import type { Digits } from '../digit-guard.js';
import { Fault, quote } from '../line/fault.js';
import { SKIP } from '../line/line.js';
import { command } from './digiquartz.js';
import type { Gauge, Pressure } from './gauge.js';

const SUPERVISE_MS = 100;
/** The period is the mean over this many of the latest arrivals. */
const TIMED_ARRIVALS = 10;

/** Keeps a gauge on a line of its own streaming with P4, and returns the function that stops it. */
export function streamGauge(gauge: Gauge, emit: (pressure: Pressure) => void): () => Promise<void> {
  const { line, options } = gauge;
  let state: 'idle' | 'busy' | 'streaming' = 'idle';
  let stopped = false;
  let lastHeard = 0;
  let lastAt = 0;
  /** When the latest values came, since the stream last started. */
  let arrivals: number[] = [];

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
    arrivals = [];
    state = gauge.ready ? 'streaming' : 'idle';
  }

  /** The settings do not decide the rate alone, so it is taken from the stream itself. */
  function time(now: number): void {
    if (arrivals.push(now) > TIMED_ARRIVALS) arrivals.shift();
    const span = now - arrivals[0]!;
    // A few lines that came in one read tell nothing.
    const enough = arrivals.length === TIMED_ARRIVALS || span > 500;
    if (enough) gauge.streamPeriodMs = span / (arrivals.length - 1);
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
        time(now);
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
    else if (state === 'streaming' && performance.now() - lastHeard > gauge.streamDeadlineMs) {
      // It may only have slowed down, so it is timed afresh.
      gauge.streamPeriodMs = undefined;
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
