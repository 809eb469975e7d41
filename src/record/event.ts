/** Each event's code, and its type. Programs tell events apart by these, so neither is ever renamed. */
export const EVENT_TYPES = {
  start: 'start',
  stop: 'stop',
  tare: 'tare',
  gas: 'gas',
  gas_missing: 'gas',
  element: 'element',
  element_missing: 'element',
  point: 'point',
  amend: 'amend',
  volume: 'volume',
  sweep_started: 'sweep',
  sweep_disturbed: 'sweep',
  sweep_ended: 'sweep',
  certificate: 'certificate',
  certificate_withdrawn: 'certificate',
  check: 'check',
  check_failed: 'fault',
  action: 'action',
  login: 'action',
  login_failed: 'fault',
  leak: 'leak',
  purge: 'purge',
  valve: 'valve',
  safe: 'safe',
  reload: 'reload',
  total: 'total',
  resend: 'resend',
  store_changed: 'store',
  confirm: 'confirm',
  clock_wrong: 'clock',
  clock_step: 'clock',
  clock_believed: 'clock',
  readings_dropped: 'loss',
  readings_missing: 'loss',
  store_behind: 'loss',
  sensor_lost: 'fault',
  sensor_back: 'recovery',
  sensor_setup: 'fault',
  sensor_setup_restored: 'recovery',
  overload: 'fault',
  overload_ended: 'recovery',
  guard: 'fault',
  bench_unsafe: 'fault',
  bench_safe: 'recovery',
  broker: 'fault',
  broker_back: 'recovery',
  store_unwritable: 'fault',
  store_writable: 'recovery',
  store_unreachable: 'fault',
  store_reachable: 'recovery',
  store_repaired: 'fault',
  records_missing: 'fault',
  reload_refused: 'fault',
} as const;

export type EventCode = keyof typeof EVENT_TYPES;

/** Who gave a command, and by which way. `by` has logged in. `account` is what the command line has said of its user. */
export interface Actor {
  readonly via: 'page' | 'socket' | 'mqtt' | 'daemon';
  readonly by?: string;
  readonly account?: string;
}

/** Something that happened. `event_seq` numbers the events; `after_seq` is the last reading before this one. */
export interface MeterEvent extends Partial<Actor> {
  readonly id: string;
  readonly store_id?: string;
  readonly event_seq: number;
  readonly after_seq: number;
  readonly time: string;
  readonly type: (typeof EVENT_TYPES)[EventCode];
  /** Events of formats 1 and 2 have none. */
  readonly code?: EventCode;
  readonly message: string;
  /** The head of the chain of hashes just before it. */
  readonly chain?: string;
  readonly [detail: string]: unknown;
}

export type Announce = (code: EventCode, message: string, details?: Record<string, unknown>) => void;

/** What can make the status `degraded`. */
export const PROBLEM_CODES = [
  'sensor_lost',
  'sensor_setup',
  'overload',
  'standard',
  'check_failed',
  'bench_unsafe',
  'device_changed',
  'pressure_held',
  'broker',
  'sparkplug',
  'store',
  'readings_dropped',
  'unconfirmed',
  'gas_missing',
  'element_missing',
  'config_differs',
  'clock_wrong',
  'no_page',
  'no_lock',
  'no_socket',
] as const;
export type ProblemCode = (typeof PROBLEM_CODES)[number];
