import { ifKnown } from '../common/known.js';
import { findUnit } from '../common/units/quantity.js';
import type { FlowInputKeys } from '../config/service-schema.js';
import type { FlowInput, PublisherView } from '../meter/views.js';

const PAYLOAD_LIMIT = 16_384;

/** A reference's or a device's flow from a topic: a bare number, or one field of a JSON object. */
export class TopicFlow implements FlowInput {
  private newest?: { value: number; at: number };
  private complained = false;

  constructor(
    private readonly meter: Pick<PublisherView, 'settings' | 'log'>,
    readonly keys: FlowInputKeys,
  ) {}

  current(): number | undefined {
    return ifKnown(this.asReceived(), (value) => findUnit(this.keys.unit, 'flow')!(value, this.meter.settings));
  }

  asReceived(): number | undefined {
    return this.newest && performance.now() - this.newest.at <= this.keys.max_age * 1000
      ? this.newest.value
      : undefined;
  }

  receive(payload: Buffer): void {
    const value = payload.length <= PAYLOAD_LIMIT ? this.parse(payload.toString()) : NaN;
    const valid = Math.abs(value) < 1e15;
    this.newest = valid ? { value, at: performance.now() } : undefined;
    if (!valid && !this.complained) {
      const { topic, field } = this.keys;
      this.meter.log.warn(`${topic} does not carry ${field ? `JSON with a number in "${field}"` : 'a bare number'}`);
    }
    this.complained = !valid;
  }

  private parse(text: string): number {
    let value: unknown = text;
    try {
      const path = this.keys.field?.split('.');
      if (path)
        value = path.reduce((object, key) => (object as Record<string, unknown>)[key], JSON.parse(text) as unknown);
    } catch {
      return NaN;
    }
    if (typeof value === 'number') return value;
    return typeof value === 'string' && /^\s*[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?\s*$/i.test(value)
      ? Number(value)
      : NaN;
  }
}
