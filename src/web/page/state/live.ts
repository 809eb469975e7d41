import { createContext } from 'preact';
import { useContext, useEffect, useState } from 'preact/hooks';
import type { Snapshot } from '../../snapshot.js';

export interface Contact {
  /** Left out whenever the daemon is gone, so that nothing old is shown as live. */
  readonly snapshot?: Snapshot;
  /** The newest there was, for what does not age. */
  readonly last?: Snapshot;
  readonly isGone: boolean;
}

/** The daemon sends every second. A hung daemon or a cut cable raises no error, so silence counts as its absence. */
const SILENCE_MS = 3500;

export const Daemon = createContext<Contact>({ isGone: false });

export const useContact = (): Contact => useContext(Daemon);

/** Calls `listener` with each snapshot, and with none whenever the daemon is gone. */
function follow(listener: (snapshot: Snapshot | undefined) => void): void {
  let source: EventSource | undefined;
  let watchdog: ReturnType<typeof setTimeout> | undefined;

  function expectNews(): void {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => {
      listener(undefined);
      connect();
    }, SILENCE_MS);
  }

  function connect(): void {
    source?.close();
    source = new EventSource('api/live');
    source.onerror = () => listener(undefined);
    source.onmessage = ({ data }: MessageEvent<string>) => {
      expectNews();
      listener(JSON.parse(data) as Snapshot);
    };
    expectNews();
  }

  connect();
}

export function useDaemon(): Contact {
  const [contact, setContact] = useState<Contact>({ isGone: false });
  useEffect(
    () => follow((snapshot) => setContact(({ last }) => ({ snapshot, last: snapshot ?? last, isGone: !snapshot }))),
    [],
  );
  return contact;
}

/** It changes whenever anything in the record may have, and when the daemon comes back. */
export function useRecordVersion(): string {
  const { last, isGone } = useContact();
  return [last?.status.started, last?.eventSeq, last?.edits, isGone].join();
}
