import { SENSOR_NAMES } from '../../drivers/instruments.js';
import { MARK } from '../pipeline/sample.js';
import type { Meter } from './meter.js';

const REMINDER_MS = 600_000;

/** Turns changes of health into events: at onset and at recovery, with a count in the log while a fault lasts. */
export function reportFaults(meter: Meter): () => void {
  const { instruments, store, announce, log } = meter;
  for (const sensor of SENSOR_NAMES) {
    instruments[sensor].onChange = ({ state, fault, message, serial_number: serial }, before) => {
      if (state === 'lost') announce('fault', `${sensor}: ${message}`, { sensor, fault });
      else if (before === 'lost') announce('recovery', `${sensor} works again`, { sensor });
      else log.info({ sensor, serial_number: serial }, `${sensor} is connected`);
    };
    instruments[sensor].onWarning = (warning) => {
      if (warning) announce('fault', `${sensor}: ${warning}`, { sensor, fault: 'setup' });
      else announce('recovery', `${sensor} is set up as expected again`, { sensor });
    };
  }

  store.onChange = () => {
    const { message } = store.health();
    announce(message ? 'fault' : 'recovery', message ?? 'the store can be written again', { source: 'store' });
  };

  if (store.health().message) store.onChange();
  const stored = store.last?.sample.seq ?? 0;
  if (store.lastSeq > stored) {
    const message = `the store lacks whatever followed seq ${stored}, so seq goes on at ${store.lastSeq + 1}; check the gas and the tare`;
    announce('loss', message, { from_seq: stored + 1, to_seq: store.lastSeq });
  }

  const clock = meter.readings.subscribe(({ entry, reading }) => {
    if (entry.sample.marks & MARK.clockStep)
      announce('clock', `the clock jumped, to ${reading.time}`, { seq: reading.seq });
  });

  const reminder = setInterval(() => {
    for (const sensor of SENSOR_NAMES) {
      const { state, message, errors } = instruments[sensor].health();
      if (state === 'lost') log.warn({ sensor, errors }, `${sensor} is still lost: ${message}`);
    }
    const { state, message, unstored } = store.health();
    if (state === 'memory') log.warn({ unstored }, message);
  }, REMINDER_MS);

  return () => {
    clearInterval(reminder);
    clock.unsubscribe();
    store.onChange = undefined;
    for (const sensor of SENSOR_NAMES) instruments[sensor].onChange = instruments[sensor].onWarning = undefined;
  };
}
