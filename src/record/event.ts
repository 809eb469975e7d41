export type EventType =
  | 'start'
  | 'stop'
  | 'tare'
  | 'gas'
  | 'element'
  | 'point'
  | 'amend'
  | 'volume'
  | 'sweep'
  | 'certificate'
  | 'leak'
  | 'purge'
  | 'valve'
  | 'fault'
  | 'recovery'
  | 'reload'
  | 'total'
  | 'clock'
  | 'loss'
  | 'resend'
  | 'store'
  | 'confirm';

/** Something that happened. `event_seq` numbers the events; `after_seq` is the last reading before this one. */
export interface MeterEvent {
  readonly id: string;
  readonly store_id?: string;
  readonly event_seq: number;
  readonly after_seq: number;
  readonly time: string;
  readonly type: EventType;
  readonly message: string;
  readonly [detail: string]: unknown;
}

export type Announce = (type: EventType, message: string, details?: Record<string, unknown>) => void;
