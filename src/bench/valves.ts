// The valves that have relays.
import type { Lines } from '../../drivers/line/lines.js';
import type { Coil } from '../../drivers/valves/modbus.js';
import { Refusal } from '../common/errors.js';
import { type Position, VALVE_NAMES, type ValveName } from '../config/device-schema.js';
import type { BenchSpecs, ValveSpec } from '../config/devices.js';
import { withName } from './device.js';

export class Valves {
  private driver?: Promise<typeof Coil>;
  private readonly coils = new Map<ValveName, Coil>();

  constructor(
    private readonly specs: BenchSpecs['valves'],
    private readonly lines: Lines,
  ) {}

  get names(): ValveName[] {
    return VALVE_NAMES.filter((name) => this.has(name));
  }

  has(name: ValveName): boolean {
    return this.specs[name] !== undefined;
  }

  async read(name: ValveName): Promise<Position> {
    const { coil, spec } = await this.coilOf(name);
    const isOn = await withName(`the ${name} valve`, coil.read());
    return isOn === (spec.normally === 'closed') ? 'open' : 'closed';
  }

  async move(name: ValveName, position: Position): Promise<void> {
    const { coil, spec } = await this.coilOf(name);
    await withName(`the ${name} valve`, coil.write(position !== spec.normally));
  }

  /** Where a valve does not stand as it should, if one does not. A board that has lost its power has let them all go. */
  async astray(wanted: Readonly<Partial<Record<ValveName, Position>>>): Promise<string | undefined> {
    for (const name of this.names) {
      const position = await this.read(name);
      if (position !== (wanted[name] ?? position)) return `The ${name} valve was ${position}.`;
    }
    return undefined;
  }

  private async coilOf(name: ValveName): Promise<{ coil: Coil; spec: ValveSpec }> {
    const spec = this.specs[name];
    if (!spec) throw new Refusal(`the config has no ${name} valve`);
    this.driver ??= import('../../drivers/valves/modbus.js').then((module) => module.Coil);
    const Driver = await this.driver;
    const coil = this.coils.get(name) ?? new Driver(this.lines.of(spec), spec);
    this.coils.set(name, coil);
    return { coil, spec };
  }
}
