import { SENSOR_NAMES } from '../../drivers/instruments.js';
import { MARK } from '../record/sample.js';
import type { Meter } from './meter.js';

const REMINDER_MS = 600_000;

/** Turns changes of health into events: at onset and at recovery, with a count in the log while a fault lasts. */
export function reportFaults(meter: Meter): () => void {
  const { instruments, store, announce, log } = meter;
  for (const sensor of SENSOR_NAMES) {
    instruments[sensor].onChange = ({ state, fault, message, serial_number: serial }, before) => {
      if (state === 'lost') announce('sensor_lost', `${sensor}: ${message}`, { sensor, fault });
      else if (before === 'lost') announce('sensor_back', `${sensor} works again`, { sensor });
      else log.info({ sensor, serial_number: serial }, `${sensor} is connected`);
    };
    instruments[sensor].onWarning = (warning) => {
      if (warning) announce('sensor_setup', `${sensor}: ${warning}`, { sensor, fault: 'setup' });
      else announce('sensor_setup_restored', `${sensor} is set up as expected again`, { sensor });
    };
  }

  store.news.listen(({ code, message, details }) => announce(code, message, { source: 'store', ...details }));
  meter.continuity.announceOrigin();

  let clockWasWrong = false;
  const clock = meter.readings.subscribe(({ entry: { sample }, reading: { seq, time } }) => {
    const isWrong = (sample.marks & MARK.clockWrong) !== 0;
    if (isWrong && !clockWasWrong) announce('clock_wrong', `the clock cannot be right: it shows ${time}`, { seq });
    else if (sample.marks & MARK.clockStep) announce('clock_step', `the clock jumped, to ${time}`, { seq });
    else if (clockWasWrong && !isWrong) announce('clock_believed', `the clock is believed again, at ${time}`, { seq });
    clockWasWrong = isWrong;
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
    store.news.listen(undefined);
    for (const sensor of SENSOR_NAMES) instruments[sensor].onChange = instruments[sensor].onWarning = undefined;
  };
}
