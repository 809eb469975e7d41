// Tells somebody who has walked away: by the tab's title, and by a notification of the browser.
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Notice } from '../../../meter/views.js';
import type { Contact } from './live.js';

const isPossible = (): boolean => 'Notification' in window;

/** A browser asks only in answer to a click. */
export function askToNotify(): void {
  if (isPossible() && Notification.permission === 'default') void Notification.requestPermission();
}

function headlineOf({ event, state, verdicts = {} }: Notice): string {
  if (event === 'bench_unsafe') return '⚠ NOT SAFE';
  if (event === 'question') return '? The sweep asks';
  if (event === 'sweep_stopped') return `✕ Sweep ${state}`;
  const hasFailed = Object.keys(verdicts).some((verdict) => verdict.endsWith('fail'));
  return hasFailed ? '✕ Sweep ended: FAIL' : 'Sweep ended';
}

function notify(notice: Notice): void {
  if (!isPossible() || Notification.permission !== 'granted') return;
  try {
    const options = { body: notice.text, tag: `qcfm ${notice.id} ${notice.time}`, requireInteraction: true };
    new Notification(`${headlineOf(notice)} – ${notice.id}`, options).onclick = () => focus();
  } catch {
    // Some phones allow them only to an installed application.
  }
}

function stateOf({ snapshot, isGone }: Contact, unseen: Notice | undefined): string | undefined {
  const { procedure, problem_codes: codes = [] } = snapshot?.status ?? {};
  if (isGone) return '✕ No contact';
  if (codes.includes('bench_unsafe')) return '⚠ NOT SAFE';
  if (procedure?.question) return `? The ${procedure.name} asks`;
  if (procedure?.sweep) return procedure.step ? `Point ${procedure.step} of ${procedure.steps}` : 'Sweeping';
  return unseen?.state === undefined ? undefined : headlineOf(unseen);
}

/** The end of a sweep stays in the title until somebody touches the page. */
export function useAttention(contact: Contact, screen: string): void {
  const { last } = contact;
  const notice = last?.notice;
  const [unseen, setUnseen] = useState<Notice>();
  const isFirst = useRef(true);
  useEffect(() => {
    for (const type of ['pointerdown', 'keydown']) addEventListener(type, () => setUnseen(undefined));
  }, []);
  // A hidden tab draws no frames, so these must not wait for one.
  useLayoutEffect(() => {
    if (notice && !isFirst.current) {
      setUnseen(notice);
      notify(notice);
    }
    isFirst.current &&= last === undefined;
  }, [last === undefined, notice?.time, notice?.text]);
  const title = [stateOf(contact, unseen), screen, last?.status.id, 'qcfm'].filter(Boolean).join(' – ');
  useLayoutEffect(() => void (document.title = title), [title]);
}
