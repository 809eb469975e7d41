// What is valid in a gas block, but may not be what was meant.
import { percent } from '../../common/format.js';
import { REFERENCE_TEMPERATURE, type StandardConditions } from '../../physics/constants.js';
import { FIXED_VIRIAL_DRIFT, type Gas } from '../../physics/gas/gas.js';
import type { Setup } from './setup.js';

const NEGLIGIBLE = 1e-4;

/** A gas block has its virial at 25 °C only, which a real gas's standard volume then takes for that at another temperature. */
export function realGasDoubt(gas: Gas, standard: StandardConditions | undefined): string | undefined {
  if (gas.origin !== 'user' || !standard?.realGas) return undefined;
  const kelvins = standard.temperature - REFERENCE_TEMPERATURE;
  const error = Math.abs((gas.bP[0] ?? 0) * standard.pressure * FIXED_VIRIAL_DRIFT * kelvins);
  if (error < NEGLIGIBLE) return undefined;
  return `A standard volume of real ${gas.name} is computed with its virial at 25 °C, and may be wrong by up to ${percent(error, 2)}, which no uncertainty includes.`;
}

function measuredDoubt({ name, mixture }: Gas): string | undefined {
  if (mixture?.discrepancy === undefined) return undefined;
  return `The viscosity of ${name} differs by ${percent(mixture.discrepancy, 2)} from what its parts give, far beyond the uncertainties. Was it measured for these shares?`;
}

export function gasDoubts({ gases, model }: Setup): string[] {
  const doubts = gases.names
    .map((name) => gases.get(name))
    .flatMap((gas) => [measuredDoubt(gas), realGasDoubt(gas, model.standard)]);
  return doubts.filter((doubt) => doubt !== undefined);
}
