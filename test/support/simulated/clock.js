// Simulated time, in place of Node's timers and clocks. It stands still unless something waits for it.
import childProcess from 'node:child_process';
import { syncBuiltinESMExports } from 'node:module';
import os from 'node:os';
import promises from 'node:timers/promises';

const REAL = { Date, clearTimeout, execFile: childProcess.execFile, sleep: promises.setTimeout };
const UPTIME_MS = 3_600_000;
/** Work that Node has in hand, and that takes no simulated time: among it are dynamic imports. */
const IN_HAND = new Set(['Immediate', 'FSReqCallback', 'FSReqPromise', 'CloseReq', 'ConnectWrap']);
const turn = () => new Promise((resolve) => setImmediate(resolve));

/** The clock that is installed, if one is. */
export let clock;

class Timer {
  constructor(owner, work, ms, repeats) {
    // As Node has it: whole milliseconds, and at least one.
    Object.assign(this, { owner, work, ms: ms >= 1 ? Math.trunc(ms) : 1, repeats, isOfBench: owner.isOnBench });
    this.refresh();
  }
  refresh() {
    this.due = this.owner.now + this.ms;
    this.owner.timers.delete(this);
    if (!this.isCleared) this.owner.timers.add(this);
    return this;
  }
  close() {
    this.isCleared = true;
    this.owner.timers.delete(this);
  }
  ref() {
    return this;
  }
  unref() {
    return this;
  }
}

class Clock {
  /** In ms since it was installed. */
  now = 0;
  /** How far the computer's calendar is set ahead, in ms. The time since boot cannot be set. */
  wrongBy = 0;
  timers = new Set();
  isOnBench = false;

  #inputs = [];
  #waiting = 0;
  #holding = 0;
  #isRunning = false;
  #stalledUntil = 0;

  /** Lets time run until `promise` is settled. */
  during(promise) {
    this.#waiting++;
    void this.#run();
    return Promise.resolve(promise).finally(() => this.#waiting--);
  }

  pass(ms) {
    return this.during(new Promise((resolve) => this.onBench(() => setTimeout(resolve, ms))));
  }

  /** Keeps time from running until `promise` is settled, even if something else waits for it. */
  still(promise) {
    this.#holding++;
    return Promise.resolve(promise).finally(() => {
      this.#holding--;
      void this.#run();
    });
  }

  /** Lets time run no faster than real time until `promise` is settled. */
  async atRealSpeed(promise) {
    let isSettled = false;
    const settled = Promise.allSettled([promise]).then(() => (isSettled = true));
    while (!isSettled) {
      await this.still(Promise.race([settled, REAL.sleep(10)]));
      if (!isSettled) await this.pass(10);
    }
    return promise;
  }

  /** The computer does nothing for so long. The instruments go on, and their bytes wait to be read. */
  stall(ms) {
    this.#stalledUntil = this.now + ms;
    return this.pass(ms);
  }

  /** The timers that `work` sets, and those that they set, are not the computer's, and go on in a stall. */
  onBench(work, isOnBench = true) {
    const before = this.isOnBench;
    this.isOnBench = isOnBench;
    try {
      return work();
    } finally {
      this.isOnBench = before;
    }
  }

  /** Input for the computer. Like Node, it reads that after the timers that are due. */
  deliver(read) {
    this.#inputs.push(read);
  }

  async #run() {
    if (this.#isRunning) return;
    this.#isRunning = true;
    try {
      for (await turn(); clock === this && this.#waiting > 0 && this.#holding === 0; await turn()) {
        if (!process.getActiveResourcesInfo().some((kind) => IN_HAND.has(kind))) this.#step();
      }
    } finally {
      this.#isRunning = false;
    }
  }

  #step() {
    const awake = Math.max(this.now, this.#stalledUntil);
    let next;
    let at = Infinity;
    for (const timer of this.timers) {
      const due = timer.isOfBench ? timer.due : Math.max(timer.due, awake);
      if (due < at || (due === at && timer.due < next.due)) [next, at] = [timer, due];
    }
    if (this.#inputs.length && at > awake) {
      this.now = awake;
      return this.#inputs.shift()();
    }
    if (!next) return;
    this.now = at;
    if (next.repeats) next.refresh();
    else this.timers.delete(next);
    this.onBench(next.work, next.isOfBench);
  }
}

function sleep(ms, value, { signal } = {}) {
  return new Promise((resolve, reject) => {
    const abort = () => {
      clearTimeout(timer);
      reject(Object.assign(new Error('The operation was aborted'), { name: 'AbortError', code: 'ABORT_ERR' }));
    };
    const timer = setTimeout(() => {
      signal?.removeEventListener('abort', abort);
      resolve(value);
    }, ms);
    if (signal?.aborted) abort();
    else signal?.addEventListener('abort', abort);
  });
}

/** Puts `value` in the place of `object[key]` until the scene ends. */
export function replace(scene, object, key, value) {
  const before = object[key];
  object[key] = value;
  syncBuiltinESMExports();
  scene.defer(() => {
    if (before === undefined) delete object[key];
    else object[key] = before;
    syncBuiltinESMExports();
  });
}

/** Simulated time until the scene ends. A process has one clock, so such tests cannot be concurrent. */
export function installClock(scene, start = '2026-01-01T00:00:00Z') {
  if (clock) throw new Error('a simulated clock is installed already; is this test concurrent?');
  const own = (clock = new Clock());
  scene.defer(() => (clock = undefined));
  const origin = Date.parse(start);
  const wall = () => origin + own.now + own.wrongBy;
  const set =
    (repeats) =>
    (work, ms, ...args) =>
      new Timer(own, () => work(...args), ms, repeats);
  const clear = (timer) => (timer instanceof Timer ? timer.close() : REAL.clearTimeout(timer));
  const SimulatedDate = new Proxy(REAL.Date, {
    construct: (Real, given, target) => Reflect.construct(Real, given.length ? given : [wall()], target),
    get: (Real, key) => (key === 'now' ? wall : Real[key]),
  });

  replace(scene, globalThis, 'setTimeout', set(false));
  replace(scene, globalThis, 'setInterval', set(true));
  replace(scene, globalThis, 'clearTimeout', clear);
  replace(scene, globalThis, 'clearInterval', clear);
  replace(scene, globalThis, 'Date', SimulatedDate);
  replace(scene, promises, 'setTimeout', sleep);
  replace(scene, performance, 'now', () => own.now);
  replace(scene, os, 'uptime', () => (UPTIME_MS + own.now) / 1000);
  // Whether the real clock is synchronised says nothing of this one.
  replace(scene, childProcess, 'execFile', (program, ...rest) =>
    program === 'timedatectl' ? rest.at(-1)(new Error('not known')) : REAL.execFile(program, ...rest),
  );
  return own;
}
