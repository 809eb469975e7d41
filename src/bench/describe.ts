// What a device's numbers mean, from what it has said of itself and what the config adds.
import type { FlowIdentity, FlowSession } from '../../drivers/flow/flow-driver.js';
import { Refusal } from '../common/errors.js';
import { ifKnown } from '../common/known.js';
import { findFlowUnit } from '../common/units/flow-units.js';
import { findUnit, parseQuantity, splitQuantity } from '../common/units/quantity.js';
import type { DeviceSpec } from '../config/devices.js';
import type { Config } from '../config/load.js';
import { gasShownBy, inOwnUnit, unitWithoutLine } from '../config/indication.js';
import { ATMOSPHERE, type StandardConditions } from '../physics/constants.js';
import type { Gas } from '../physics/gas/gas.js';
import { describeStandard, type FlowUnit, inMolesPerSecond, labelOf } from '../record/flow-unit.js';
import { type GasFactor, uncertaintyOfFactor } from '../record/gas-factor.js';
import type { Device } from './device.js';

/** Conditions that differ by less than this part are the same ones, rounded. */
const SAME = 1e-4;

const differs = (stated: number | undefined, value: number): boolean => Math.abs((stated ?? value) / value - 1) > SAME;
const contradict = (stated: Partial<StandardConditions>, { temperature, pressure }: StandardConditions): boolean =>
  differs(stated.temperature, temperature) || differs(stated.pressure, pressure);

/** A standard volume's conditions are never guessed from the name of a device's unit. */
function unitOnLine({ name, keys }: DeviceSpec, told: FlowIdentity): { unit: FlowUnit; doubt?: string } {
  const { real_gas: realGas = told.real_gas, ...stated } = keys.standard_conditions ?? {};
  const own = ifKnown(told.standard, (text) => findFlowUnit(`sccm @ ${text}`)?.conditions);
  const isActual = findUnit(told.unit, 'volume flow') !== undefined;
  const named = findFlowUnit(isActual ? `${told.unit} @ 0 C, 1 atm` : told.unit, own);
  if (!named)
    throw new Refusal(
      `${name} gives its flow in "${told.unit}", which is not a flow of gas that is known here. Choose another unit on it`,
    );
  if (!named.conditions) return { unit: named };
  const at = (conditions: StandardConditions): FlowUnit => ({ ...named, conditions: { ...conditions, realGas } });

  if (!own) {
    if (stated.temperature !== undefined)
      return { unit: at({ temperature: stated.temperature, pressure: stated.pressure ?? ATMOSPHERE }) };
    throw new Refusal(
      `${name} cannot tell what its ${told.unit} means. Read that off its label or its calibration sheet, and state it under devices.${name}.standard_conditions, as in { temperature: ${told.usual_standard ?? '25 C'}, pressure: 101.325 kPa }`,
    );
  }
  if (!contradict(stated, own)) {
    const isSurprising = stated.temperature === undefined && (isActual || contradict(own, named.conditions));
    const doubt = `The ${told.unit} of ${name} is taken to be at ${describeStandard({ ...own, realGas })}, as it says. The name of that unit does not say so.`;
    return { unit: at(own), doubt: isSurprising ? doubt : undefined };
  }
  // Between the device's word and its unit's name, the config decides.
  if (!isActual && !contradict(stated, named.conditions)) return { unit: at(named.conditions) };
  throw new Refusal(
    `${name} says that its standard conditions are ${describeStandard({ ...own, realGas })}, and the config states others. Correct or remove devices.${name}.standard_conditions`,
  );
}

/** For a device without a line, the config says it all. */
export function describe(
  spec: DeviceSpec,
  session: FlowSession | undefined,
  config: Config,
  flowing: Gas,
  factor?: GasFactor,
): Device {
  const { name, keys } = spec;
  const told: Partial<FlowIdentity> = session?.identity ?? {};
  const { unit, doubt } = session ? unitOnLine(spec, session.identity) : { unit: unitWithoutLine(spec, config) };
  const gas = told.gas ?? keys.gas;
  const context = { standard: unit.conditions ?? config.model.standard, gas: flowing };
  const shownContext = { ...context, gas: gasShownBy({ gas, gas_factor: factor?.value }, flowing, config) };
  const inUnit = (text: string): number => inOwnUnit({ flow_unit: unit }, text, shownContext);

  const statedFullScale = ifKnown(keys.full_scale, inUnit);
  const fullScale = told.full_scale ?? statedFullScale;
  if (!fullScale) throw new Refusal(`${name} cannot tell its full scale; state devices.${name}.full_scale`);
  if (differs(statedFullScale, fullScale)) {
    throw new Refusal(
      `${name} says that its full scale is ${fullScale} ${labelOf(unit)}, and the config states ${keys.full_scale}. Correct or remove devices.${name}.full_scale`,
    );
  }
  const stepOf = (text: string): number =>
    splitQuantity(text, 'flow').unit === '%' ? parseQuantity(text, 'ratio') * fullScale : inUnit(text);
  const resolution = ifKnown(keys.resolution, stepOf) ?? told.resolution;
  const perUnit = inMolesPerSecond(1, unit, flowing) * (factor?.value ?? 1);
  const identity = {
    name,
    driver: keys.driver,
    model: told.model ?? keys.model,
    serial_number: told.serial_number ?? keys.serial_number,
    firmware: told.firmware,
    gas,
    flow_unit: unit,
    unit: labelOf(unit),
    full_scale: fullScale,
    full_scale_mol_s: fullScale * perUnit,
    resolution_mol_s: ifKnown(resolution, (step) => step * perUnit),
    gas_factor: factor?.value,
    u_gas_factor: ifKnown(factor, uncertaintyOfFactor),
    is_u_gas_factor_assumed: factor && factor.u === undefined,
    // In a unit of volume it divides by the density of the gas that it is set to.
    coriolis: (unit.kind === 'mass' && (keys.coriolis ?? told.coriolis)) || undefined,
    auto_tare: told.auto_tare,
    zero_band: told.zero_band ?? keys.zero_band,
    signal: spec.signal,
  };
  const isStated = unit.conditions?.realGas ?? (session ? undefined : config.keys.standard_conditions.real_gas);
  const isConventionUnknown = unit.kind === 'volume' && isStated === undefined;
  return { spec, identity, perUnit, context, shownContext, session, isConventionUnknown, unitDoubt: doubt };
}
