// Tries each device and valve, with queries that change no setting.
import { switchableSource } from '../../drivers/flow/flow-driver.js';
import type { FaultKind } from '../../drivers/line/fault.js';
import type { Lines } from '../../drivers/line/lines.js';
import { messageOf } from '../common/errors.js';
import { significant } from '../common/format.js';
import type { Position, ValveName } from '../config/device-schema.js';
import type { DeviceSpec } from '../config/devices.js';
import type { Config } from '../config/load.js';
import type { Gas } from '../physics/gas/gas.js';
import { type DeviceIdentity, inFull } from '../record/sweep.js';
import { describe } from './describe.js';
import { clearErrors, connect, type Device, DeviceFault, hindranceTo, silentTopic, withName } from './device.js';
import { gasMismatch, unknownConvention } from './device-gas.js';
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

const SOURCE_UNREADABLE =
  'It cannot tell whether its set point comes from the serial line. If a sweep finds that it does not, change the source on its panel';

/** It fails for whatever would refuse every plan. What a plan can allow for is a note. */
export async function tryDevice(device: Device, config: Config, gas: Gas): Promise<DeviceFinding> {
  const { spec, session, identity, unitDoubt } = device;
  const cleared = await clearErrors(device);
  const shown = session && (await withName(spec.name, session.read()));
  const hindrance = session?.identity.is_controller ? await hindranceTo(device) : undefined;
  const mismatch = gasMismatch(device, config, gas, "the plan's gas_factor");
  const convention = mismatch ? undefined : unknownConvention(device, gas);
  const ofConvention = convention && inFull(convention);
  const trouble = [
    hindrance,
    shown?.trouble && `${spec.name}: ${shown.trouble}`,
    identity.gas === undefined && mismatch,
    convention?.isRefused && ofConvention,
  ].find(Boolean);
  const isAnalogue = session && (await withName(spec.name, switchableSource(session)));
  const notes = [
    cleared,
    mismatch,
    ofConvention,
    unitDoubt,
    isAnalogue &&
      'It listens to its analogue input. qcfm switches it to the serial line while it needs it, and back afterwards',
    session?.identity.unreadable?.includes('source') && SOURCE_UNREADABLE,
    identity.auto_tare && 'Its auto-tare is on, so it zeroes itself whenever its set point is zero',
    identity.zero_band &&
      `It shows any flow below ${significant(identity.zero_band * 100, 3)} % of its full scale as zero`,
    ...(shown?.notes ?? []).map((word) => `It shows ${word}`),
  ].flatMap((note) => (note ? [note.replace(/\.$/, '')] : []));
  const found = { ...identity, flow: shown?.value, set_point: shown?.setPoint, notes };
  return trouble ? { ...found, state: 'lost', fault: 'refused', message: trouble } : { ...found, state: 'ok' };
}

/** `isTopicSilent` is of the config's device_flow, which only a daemon hears. */
export async function survey(config: Config, gas: Gas, lines: Lines, isTopicSilent = false): Promise<Survey> {
  const valves = new Valves(config.bench.valves, lines);
  const openAndTry = async (spec: DeviceSpec): Promise<DeviceFinding> =>
    tryDevice(describe(spec, await connect(spec, lines), config, gas), config, gas);
  const devices = [...config.bench.devices.values()].map(async (spec): Promise<[string, DeviceFinding]> => [
    spec.name,
    isTopicSilent && spec.keys.driver === 'mqtt' ? lost(silentTopic(spec.name)) : await openAndTry(spec).catch(lost),
  ]);
  const positions = valves.names.map(
    async (name) =>
      [name, await valves.read(name).then((position) => ({ state: 'ok', position }) as const, lost)] as const,
  );
  return {
    devices: Object.fromEntries(await Promise.all(devices)),
    valves: Object.fromEntries(await Promise.all(positions)),
  };
}
