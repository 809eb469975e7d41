// What the laboratory should know before it authorises a certificate.
import { ifKnown } from '../../common/known.js';
import { findFlowUnit } from '../../common/units/flow-units.js';
import { splitQuantity } from '../../common/units/quantity.js';
import type { Config } from '../../config/load.js';
import { findElement, ifRenamed } from '../../config/model/choose-element.js';
import { wasTakenForIdeal } from '../../metrology/point/conversion.js';
import { type Certificate, pointsOn } from '../../record/certificate.js';
import { describeStandard } from '../../record/flow-unit.js';
import type { Point } from '../../record/point.js';
import { canonical, type Settings } from '../../record/settings.js';
import type { Tables } from '../../store/format/tables.js';
import { lackingScript } from './forms/scripts.js';

const SAME = 1e-4;

/** A device's indication was converted as it came, so a correction of its standard conditions does not reach it. */
export function deviceDoubt({ device_identity: device }: Point, { bench }: Config): string | undefined {
  const keys = device && bench.devices.get(device.name)?.keys;
  const recorded = device?.flow_unit.conditions;
  if (!keys || !recorded || (keys.serial_number ?? device.serial_number) !== device.serial_number) return undefined;
  const unit = ifKnown(keys.full_scale, (text) => splitQuantity(text, 'flow').unit) ?? '';
  const ofUnit = findFlowUnit(unit, recorded)?.conditions ?? recorded;
  const {
    temperature = ofUnit.temperature,
    pressure = ofUnit.pressure,
    real_gas: realGas = ofUnit.realGas,
  } = keys.standard_conditions ?? {};
  const isSame =
    Math.hypot(temperature / recorded.temperature - 1, pressure / recorded.pressure - 1) < SAME &&
    Boolean(realGas) === Boolean(recorded.realGas);
  if (isSame) return undefined;
  return `The config's ${device.name} is at ${describeStandard({ temperature, pressure, realGas })}, and this one was read at ${describeStandard(recorded)}. If they are one device, sweep it again: qcfm amend would only convert its indications to the recorded conditions.`;
}

export function idealGasDoubt(
  { device_identity: device }: Point,
  settings: Settings,
  config: Config,
): string | undefined {
  if (!device || !wasTakenForIdeal(device, settings, config)) return undefined;
  return `The ${device.flow_unit.name} of this Alicat was recorded as a volume of ideal gas, but is one of real gas. --reprocess corrects that.`;
}

/** No correction reaches an element or a gas that has left the config. */
export function lackingDoubt(element: string, gas: string, config: Config): string | undefined {
  if (!findElement(config, element))
    return `The config has no element ${element}, so what was recorded of it is used. ${ifRenamed(element)}.`;
  return config.gases.has(gas) ? undefined : `The config has no gas ${gas}, so what was recorded of it is used.`;
}

export function doubtsOn(tables: Tables, certificate: Certificate): string[] {
  const { runs } = certificate;
  const lossy = tables.saved('records lost');
  const mayLack = lossy && pointsOn(certificate).some((point) => point <= lossy.point);
  const unprintable = lackingScript(JSON.stringify(certificate));
  return [
    ...(unprintable ? [unprintable] : []),
    ...(mayLack
      ? [
          `The repair of ${lossy.time} lost part of the record. Check that these points were not amended, made void or certified before it.`,
        ]
      : []),
    ...(new Set(runs.map(({ specification }) => canonical([specification]))).size > 1
      ? ['As found and as left have different tolerances or decision rules.']
      : []),
  ];
}
