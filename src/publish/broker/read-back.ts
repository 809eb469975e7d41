// In MQTT 3.1.1, and at QoS 0, a broker does not say what it drops. Hearing one's own message again shows that it did not.

const PATIENCE_MS = 2000;

export interface Echo {
  /** Calls back once the message has been heard, or has had time enough. */
  whenKnown(outcome: (heard: boolean) => void): void;
  readonly heard: boolean;
  cancel(): void;
}

interface Awaited {
  readonly payload: Buffer;
  heard: boolean;
  finish?(): void;
}

export class ReadBack {
  private readonly byTopic = new Map<string, Set<Awaited>>();

  /** Call when the subscription to `topic` has been granted. */
  watch(topic: string): void {
    this.byTopic.set(topic, new Set());
  }

  /** Call before publishing. Gives nothing for a topic that is not watched. */
  expect(topic: string, payload: Buffer): Echo | undefined {
    const all = this.byTopic.get(topic);
    if (!all) return undefined;
    const awaited: Awaited = { payload, heard: false };
    all.add(awaited);
    return {
      get heard() {
        return awaited.heard;
      },
      cancel: () => void all.delete(awaited),
      whenKnown(outcome) {
        if (awaited.heard) return outcome(true);
        // After a stall of this process the timer fires before the waiting input is read.
        const timer = setTimeout(() => setImmediate(() => awaited.finish?.()), PATIENCE_MS).unref();
        awaited.finish = () => {
          awaited.finish = undefined;
          clearTimeout(timer);
          all.delete(awaited);
          outcome(awaited.heard);
        };
      },
    };
  }

  hear(topic: string, payload: Buffer): void {
    const all = this.byTopic.get(topic);
    for (const awaited of all ?? []) {
      if (!awaited.payload.equals(payload)) continue;
      awaited.heard = true;
      all?.delete(awaited);
      return awaited.finish?.();
    }
  }
}
