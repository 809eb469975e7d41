// What a broker has been seen not to take, and the likely reasons. It outlasts a connection.

/** Messages of one kind go to one topic, or serve one purpose, and so fare alike but for their size. */
export interface Shape {
  readonly kind: string;
  readonly size: number;
}

interface Obstacle {
  readonly cause: string;
  /** It is out of the way once a message of at least this size has got through. */
  readonly size: number;
  readonly seenAt: number;
  cleared: boolean;
}

/** Messages from `size` up have cost a connection, or gone unanswered. */
interface Suspect {
  readonly size: number;
  readonly strikes: number;
  readonly barredUntil: number;
}

/** An obstacle that comes and goes is reported as one. */
const LINGER_MS = 5000;
const BAR_MS = { first: 20_000, longest: 600_000 };
const NARROW_WINDOW_MS = 600_000;
/** No message need follow one of these kinds, so their trouble is forgotten. */
const OCCASIONAL = { kinds: ['reply', 'response'], forgottenMs: 60_000 };

export const CAUSES = {
  swallowed:
    "acknowledged, but not passed back to the meter. The likely cause is the access list or the meter's user name, or a limit " +
    'on size. Only if the historian does get them, set mqtt.read_back to false',
  unanswered: 'never acknowledged. The likely cause is a limit of the broker, or its access list',
  fatal: 'answered by closing the connection. The likely cause is a limit on size, or the access list',
} as const;

export class Obstacles {
  private readonly obstacles = new Map<string, Obstacle>();
  private readonly suspects = new Map<string, Suspect>();
  private narrowed?: { readonly window: number; readonly until: number };

  /** The most messages that may be in flight, for a broker that has a limit and does not state it. */
  get window(): number {
    return this.narrowed && performance.now() < this.narrowed.until ? this.narrowed.window : Infinity;
  }

  narrow(window: number): void {
    this.narrowed = { window, until: performance.now() + NARROW_WINDOW_MS };
  }

  note({ kind, size }: Shape, cause: string): void {
    this.obstacles.set(kind, { cause, size, seenAt: performance.now(), cleared: false });
  }

  /** So many strikes may be chance. After more, such messages are held back for a while, so that the rest get through. */
  strike(shape: Shape, cause: string, chances = 1): void {
    const before = this.suspects.get(shape.kind);
    const strikes = (before?.strikes ?? 0) + 1;
    const barMs = strikes > chances ? Math.min(BAR_MS.first * 2 ** (strikes - chances - 1), BAR_MS.longest) : 0;
    const size = Math.min(shape.size, before?.size ?? Infinity);
    this.suspects.set(shape.kind, { size, strikes, barredUntil: performance.now() + barMs });
    if (strikes > chances) this.note({ kind: shape.kind, size }, cause);
  }

  /** The broker has answered such a message, so it is safe to send. */
  answered({ kind, size }: Shape): void {
    if (size >= (this.suspects.get(kind)?.size ?? Infinity)) this.suspects.delete(kind);
  }

  delivered({ kind, size }: Shape): void {
    const obstacle = this.obstacles.get(kind);
    if (obstacle && size >= obstacle.size) obstacle.cleared = true;
  }

  bars({ kind, size }: Shape): boolean {
    const suspect = this.suspects.get(kind);
    return suspect !== undefined && size >= suspect.size && performance.now() < suspect.barredUntil;
  }

  /** What stands in the way of this kind now. */
  causeFor(kind: string): string | undefined {
    const obstacle = this.obstacles.get(kind);
    return obstacle?.cleared ? undefined : obstacle?.cause;
  }

  /** The broker has been away, and may be set up otherwise when it returns. */
  giveAnotherChance(): void {
    this.suspects.clear();
    this.narrowed = undefined;
  }

  describe(): string | undefined {
    const kindsByCause = new Map<string, string[]>();
    for (const [kind, { cause, seenAt, cleared }] of this.obstacles) {
      const lastsMs = cleared ? LINGER_MS : OCCASIONAL.kinds.includes(kind) ? OCCASIONAL.forgottenMs : Infinity;
      if (performance.now() - seenAt > lastsMs) this.obstacles.delete(kind);
      else kindsByCause.set(cause, [...(kindsByCause.get(cause) ?? []), kind]);
    }
    return (
      [...kindsByCause].map(([cause, kinds]) => `${kinds.toSorted().join(', ')}: ${cause}`).join('; ') || undefined
    );
  }
}
