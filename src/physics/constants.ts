/** Molar gas constant, J/(mol K). */
export const GAS_CONSTANT = 8.314462618;
export const ZERO_CELSIUS = 273.15;
/** 25 °C, the temperature at which gas data are stated. */
export const REFERENCE_TEMPERATURE = 298.15;
export const ATMOSPHERE = 101325;
export const STANDARD_GRAVITY = 9.80665;
export const PSI = 6894.757293168;
export const INCH = 0.0254;

export interface StandardConditions {
  readonly temperature: number;
  readonly pressure: number;
  /** A standard volume holds the real gas, and not an ideal one. */
  readonly realGas?: boolean;
}

export const STANDARD_CONDITIONS: StandardConditions = { temperature: ZERO_CELSIUS, pressure: ATMOSPHERE };

/** The molar flow, in mol/s, of 1 cm³/min of ideal gas at the standard conditions. */
export function molPerSecondPerSccm(conditions: StandardConditions = STANDARD_CONDITIONS): number {
  return (conditions.pressure * 1e-6) / (60 * GAS_CONSTANT * conditions.temperature);
}
