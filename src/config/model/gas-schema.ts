// A gas of the user's own: a pure one by its values at 25 °C, or a mixture by its parts.
import * as z from 'zod';
import { GAS_CONSTANT, REFERENCE_TEMPERATURE } from '../../physics/constants.js';
import { block, number, parsed, quantity, text } from '../fields.js';

export const ratio = quantity('ratio', '0 %', '20 %');
export const viscosity = (bare?: 'or SI'): ReturnType<typeof quantity> =>
  quantity('viscosity', '1 uPa s', '200 uPa s', bare);
export const kSlip = number(0, 5);

const perPressure = quantity('inverse pressure', '-1e-5/Pa', '1e-5/Pa', 'or SI');
const secondVirial = quantity('inverse pressure squared', '-1e-10/Pa2', '1e-10/Pa2', 'or SI');
/** B, as tables give it. It is read as B_P = B / (Rg T). */
const molarVirial = quantity('molar volume', '-20000 cm3/mol', '20000 cm3/mol').transform(
  (virial) => virial / (GAS_CONSTANT * REFERENCE_TEMPERATURE),
);
const eitherVirial = parsed((typed) => {
  const result = (/mol/i.test(String(typed)) ? molarVirial : perPressure).safeParse(typed);
  if (!result.success) throw new Error(result.error.issues[0]?.message);
  return result.data;
}, 'a number per pressure, as in -2e-9/Pa, or in cm3/mol');

/** Which keys are needed depends on whether it has `mixture`, so that is checked as the gas is built. */
export const gasBlock = block({
  name: text.refine((name) => /^\P{Cc}{1,64}$/u.test(name), 'must be one line of up to 64 characters'),
  viscosity: viscosity('or SI'),
  u_viscosity: ratio,
  k_slip: kSlip,
  u_k_slip: number(0, 1),
  b_eta: perPressure,
  u_b_eta: quantity('inverse pressure', '0/Pa', '1e-5/Pa', 'or SI'),

  molar_mass: quantity('molar mass', '0.001 kg/mol', '1 kg/mol', 'or SI'),
  viscosity_exponent: number(0, 2),
  conductivity: quantity('conductivity', '0.001 W/(m K)', '1 W/(m K)', 'or SI'),
  b: molarVirial,
  b_p: eitherVirial,
  c_p: secondVirial,
  c_eta: secondVirial,
  vapour_pressure: quantity('pressure', '1 Pa', '100 MPa'),

  mixture: z.record(z.string(), text, { error: 'must give each gas its share, as in { N2: 95 %, H2: 5 % }' }),
  u_mixture: z.record(z.string(), ratio, { error: 'must name each gas, as in { H2: 0.05 % }' }),
  humidity: block({
    relative: quantity('ratio', '0 %', '100 %'),
    u_relative: ratio.prefault('2 %'),
    temperature: quantity('temperature', '0 C', '60 C'),
    pressure: quantity('pressure', '10 kPa', '20 MPa'),
  }),
}).partial();

export type GasKeys = z.output<typeof gasBlock>;
