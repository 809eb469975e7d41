import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../../src/common/errors.js';
import { bareRatioWarning, parseQuantity } from '../../../src/common/units/quantity.js';
import { findGas } from '../../../src/physics/index.js';
import { expectNear } from '../../support/basics.js';

/** The cm³/min of 1 µmol/s of ideal gas at 101.325 kPa and 0, 20 and 25 °C. */
const [AT_0, AT_20, AT_25] = [1.344838, 1.443307, 1.467924];
const CONTEXT = { standard: { temperature: 298.15, pressure: 101325 }, gas: findGas('N2') };

test.for([
  ...['Nml/min', 'mln/min', 'NCCM', 'sccm @ 0 C', 'sccm at 32 °F', 'mls/min@273.15K'].map((unit) => [unit, 1 / AT_0]),
  ...['mls/min', 'sccm @ 20 C', 'SCCM (20°C, 1 atm)', 'mL/min @ 20 C, 760 Torr'].map((unit) => [unit, 1 / AT_20]),
  ...['sccm', 'smL/min', 'scc/min', 'std cm³ min⁻¹', 'sccm, ideal gas'].map((unit) => [unit, 1 / AT_25]),
  ['sccm @ 20,0 C and 1 bar', 1 / AT_20 / 1.01325],
  ['ln/min', 1000 / AT_0],
  ['Nl/h', 1000 / 60 / AT_0],
  ['Nm3/h', 1e6 / 60 / AT_0],
  ['sccs', 60 / AT_25],
  ['slph', 1000 / 60 / AT_25],
  ['scfm', 28316.8466 / AT_25],
  ['scfh', 28316.8466 / 60 / AT_25],
  ['kg/h', 1e6 / 3600 / 0.0280135],
  ['umol/min', 1 / 60],
  ['mmol/min', 1000 / 60],
  ['mol s-1', 1e6],
  ['µmol·s⁻¹', 1],
])('1 %s is read, beside standard conditions of 25 °C', ([unit, micromoles]) => {
  expectNear(parseQuantity(`1 ${unit}`, 'flow', CONTEXT), micromoles * 1e-6, 1e-6);
});

test("a standard volume of real gas has the gas's density", () => {
  // Carbon dioxide weighs 1.9768 g/L at 0 °C and 101.325 kPa, and an ideal gas of its molar mass 1.9635.
  const gas = findGas('CO2');
  const grams = (text, standard) => parseQuantity(text, 'flow', { gas, standard }) * 60e3 * gas.molarMass;
  expectNear(grams('1 slm'), 1.9635, 5e-5);
  expectNear(grams('1 slm real'), 1.9768, 1e-4);
  expectNear(grams('1 slm', { temperature: 273.15, pressure: 101325, realGas: true }), 1.9768, 1e-4);
  expectNear(grams('1 slm @ 0 C, ideal', { temperature: 298.15, pressure: 101325, realGas: true }), 1.9635, 5e-5);
});

test.for([
  ...['2 kPa(a)', '2 kPa abs', '0.02 bara', '0.02 bar(a)'].map((text) => [text, 'pressure', 2000]),
  ['760 mTorr', 'pressure', 101.325],
  ['1 inH2O', 'pressure', 249.0889],
  ['1 inH₂O @ 20 °C', 'pressure', 248.6423],
  ['1 psid', 'pressure difference', 6894.757],
  ...['1 234,5 hPa', '1,234.5 hPa', '1.234,5 hPa', "1'234.5hPa"].map((text) => [text, 'pressure', 123450]),
  ['1,000,000 Pa', 'pressure', 1e6],
  ['25 Celsius', 'temperature', 298.15],
  ['157 micron', 'length', 157e-6],
  ...['7200 seconds', '120 minutes', '2 hr'].map((text) => [text, 'time', 7200]),
  ['0.6 K/h', 'temperature rate', 0.01 / 60],
])('%s is read', ([text, dimension, si]) => {
  expectNear(parseQuantity(text, dimension), si, 1e-6);
});

test.for([
  ...['5 psig', '2 barg', '2 kPa(g)'].map((text) => [text, 'pressure', /gauge pressure.*barometer/]),
  ['5 psid', 'pressure', /unknown unit/],
  ['5 mL/min', 'flow', /at what temperature and pressure/],
  ['5 mL/min @ 20 C', 'flow', /unknown unit/],
  ['5 sccm @ 20', 'flow', /unknown unit/],
  ['5 sccm @ 20 C, 25 C', 'flow', /unknown unit/],
  ['5 sccm @ 20 K', 'flow', /unknown unit/],
  ['1,2,3 kPa', 'pressure', /one decimal mark/],
])('%s is refused with its reason', ([text, dimension, message]) => {
  expect(() => parseQuantity(text, dimension)).toThrow(message);
});

test('a bare ratio is a fraction, and gets a warning', () => {
  expect(parseQuantity('0.02', 'ratio')).toBe(0.02);
  expect(bareRatioWarning('0.02')).toMatch(/means 2 %.*0.02 %/);
  expect(['0.02 %', '200 ppm', '0'].map(bareRatioWarning)).toEqual([undefined, undefined, undefined]);
});

test('any text gives a finite flow or an input error', () => {
  const pieces = fc.constantFrom('1', '20', ',', '.', ' ', 'e', '-', 'sccm', '@', 'C', 'kPa', '(', ')', 'real', 'g/s');
  fc.assert(
    fc.property(fc.array(pieces, { maxLength: 9 }), (parts) => {
      try {
        expect(Number.isFinite(parseQuantity(parts.join(''), 'flow', CONTEXT))).toBe(true);
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    }),
    { numRuns: 3000 },
  );
});
