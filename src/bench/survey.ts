// Tries each device and valve, with queries that change nothing.
import type { FaultKind } from '../../drivers/line/fault.js';
import type { Lines } from '../../drivers/line/lines.js';
import { messageOf } from '../common/errors.js';
import type { Position, ValveName } from '../config/device-schema.js';
import type { DeviceSpec } from '../config/devices.js';
import type { Config } from '../config/load.js';
import type { Gas } from '../physics/gas/gas.js';
import type { DeviceIdentity } from '../record/sweep.js';
import { connect, describe, DeviceFault, gasMismatch, withName } from './device.js';
import { Valves } from './valves.js';

interface Finding {
  readonly state: 'ok' | 'lost';
  readonly fault?: FaultKind;
  readonly message?: string;
}

export interface DeviceFinding extends Finding, Partial<DeviceIdentity> {
  /** In its own unit. */
  readonly flow?: number;
  readonly set_point?: number;
  /** What a plan would have to allow for. */
  readonly notes?: readonly string[];
}

export interface Survey {
  readonly devices: Readonly<Record<string, DeviceFinding>>;
  readonly valves: Readonly<Partial<Record<ValveName, Finding & { readonly position?: Position }>>>;
}

const lost = (error: unknown): Finding => ({
  state: 'lost',
  fault: error instanceof DeviceFault ? error.fault.kind : 'refused',
  message: messageOf(error),
});

async function tryDevice(spec: DeviceSpec, lines: Lines, config: Config, gas: Gas): Promise<DeviceFinding> {
  const device = describe(spec, await connect(spec, lines), config, gas);
  const { session, identity } = device;
  const shown = session && (await withName(spec.name, session.read()));
  const trouble = session?.identity.is_controller ? await withName(spec.name, session.hindrance()) : shown?.trouble;
  const notes = [
    gasMismatch(device, config, gas, "the plan's gas_factor"),
    identity.auto_tare && 'Its auto-tare is on, so it zeroes itself whenever its set point is zero',
    ...(shown?.notes ?? []).map((word) => `It shows ${word}`),
  ].flatMap((note) => (note ? [note] : []));
  const found = { ...identity, flow: shown?.value, set_point: shown?.setPoint, notes };
  return trouble
    ? { ...found, state: 'lost', fault: 'refused', message: `${spec.name}: ${trouble}` }
    : { ...found, state: 'ok' };
}

export async function survey(config: Config, gas: Gas, lines: Lines): Promise<Survey> {
  const valves = new Valves(config.bench.valves, lines);
  const devices = [...config.bench.devices.values()].map(
    async (spec) => [spec.name, await tryDevice(spec, lines, config, gas).catch(lost)] as const,
  );
  const positions = valves.names.map(
    async (name) =>
      [name, await valves.read(name).then((position) => ({ state: 'ok', position }) as const, lost)] as const,
  );
  return {
    devices: Object.fromEntries(await Promise.all(devices)),
    valves: Object.fromEntries(await Promise.all(positions)),
  };
}
