// Units against their definitions (the SI brochure, and NIST SP 811 for the customary ones), and how they may be typed.
import { expect, test } from 'vitest';
import { InputError } from '../../../src/common/errors.js';
import { DIMENSIONS } from '../../../src/common/units/dimensions.js';
import { findFlowUnit } from '../../../src/common/units/flow-units.js';
import { flowUnitOf, parseQuantity, splitQuantity, unitsOf, whyRefused } from '../../../src/common/units/quantity.js';
import { flowUnitSchema, labelOf, shownSchema } from '../../../src/record/flow-unit.js';
import { expectNear } from '../../support/basics.js';

/** A value in SI, and ways to write it. */
const EQUAL = {
  pressure: [
    [101325, '101325 Pa; 1013.25 hPa; 101.325 kPa; 0.101325 MPa; 1.01325e-4 GPa; 1013.25 mbar; 1.01325 bar absolute'],
    [101325, '1 atm; 760 Torr; 1013250 dyn/cm²; 14.69595 psi; 14.69595 psia'],
    [3386.389, '1 inHg; 25.4 mmHg; 25400 micron'],
    [9.80665, '1 mmH2O'],
  ],
  'pressure difference': [[100, '1 mbar diff']],
  length: [[0.3048, '1 ft; 12 in; 12 inches; 0.3048 m; 0.3048 metres; 30.48 cm; 304.8 mm; 304800 µm; 3.048e8 nm']],
  temperature: [
    [373.15, '373.15 K; 373.15 kelvin; 100 ℃; 100 degC; 100 degree C; 100 degrees centigrade; 212 °F; 212 Fahrenheit'],
    [233.15, '-40 C; −40 F'],
  ],
  'temperature difference': [[5, '5 K; 5000 mK; 5 °C; 9 °F; 5 kelvin; 5 Celsius; 9 Fahrenheit']],
  'temperature rate': [[1e-3, '60 mK/min; 3.6 K/h; 0.108 °F per min']],
  time: [
    [86400, '1 d; 1 day; 24 h; 1440 min; 86400 s; 8.64e+7 ms'],
    [31557600, '1 y; 1 year'],
  ],
  viscosity: [[1e-3, '0.001 Pa·s; 1 mPa s; 1000 µPa s; 1 cP; 10000 µP']],
  ratio: [[0.02, '2 %; 20000 ppm; 2 percent; 2 % of reading; 2 % rdg; 2 % of rdg; 2 % rd; 2 % rel']],
  voltage: [[5, '5 V; 5000 mV; 5 volts']],
  current: [[0.02, '20 mA']],
  resistance: [[100, '100 Ω; 100 ohms; 0.1 kΩ']],
  resistivity: [[1e-6, '1e-6 Ω m; 1e-4 Ω cm; 100 µΩ cm']],
  size: [
    [1e9, '1e6 kB; 1000 MB; 1 GB; 0.001 TB'],
    [1073741824, '1048576 KiB; 1024 MiB; 1 GiB'],
  ],
  mass: [[0.45359237, '1 lb; 0.45359237 kg; 453.59237 g; 453592.37 mg']],
  'molar mass': [[0.028, '28 g/mol; 0.028 kg/mol']],
  conductivity: [[0.026, '0.026 W/(m·K); 0.026 W/m/K; 26 mW/(m K); 26 mW/m/K']],
  density: [[27679.9, '1 lb/in³; 27679.9 kg/m3; 27679.9 g/L; 27.6799 g/cm3; 27.6799 g/cc; 27.6799 g/mL']],
  volume: [
    [1e-3, '0.001 m³; 1 L; 1000 mL; 1000 cm3; 1000 cc; 1e6 mm3'],
    [1.6387064e-5, '1 in3'],
  ],
  'molar volume': [[0.0224, '0.0224 m3/mol; 22.4 L/mol; 22.4 dm3/mol; 22400 cm3/mol; 22400 mL/mol']],
  'volume flow': [[1e-3, '0.001 m3/s; 1000 cm3/s; 60000 mL/min; 60 L/min; 60 lpm; 60000 ccm; 3.6 m3/h']],
  'inverse pressure': [[1e-5, '1 /bar; 0.01 1/kPa; 0.01 1 / kPa; 10 per MPa; 1e-5 Pa⁻¹']],
  'inverse pressure squared': [[1e-10, '1 /bar²; 1e-4 /kPa^2']],
  'inverse temperature': [[5e-7, '5e-7 /K; 5e-7 /°C; 0.5 ppm/K']],
};

test.for(Object.keys(DIMENSIONS))('the units of %s', (dimension) => {
  for (const [si, texts] of EQUAL[dimension])
    for (const text of texts.split('; ')) expectNear(parseQuantity(text, dimension), si, 3e-7, text);
  for (const unit of unitsOf(dimension).split(', ')) expect(parseQuantity(`1 ${unit}`, dimension)).toBeGreaterThan(0);
});

test('a power of ten costs no bits, and milli is not mega', () => {
  expect(['156.885 um', '0.07 cm'].map((text) => parseQuantity(text, 'length'))).toEqual([156.885e-6, 0.07e-2]);
  expect(() => parseQuantity('1 mPa', 'pressure')).toThrow(InputError);
  expect(() => parseQuantity('1 /mPa', 'inverse pressure')).toThrow(InputError);
});

test.for([
  ['1,5', 1.5],
  ['0,125', 0.125],
  ['1.234', 1.234],
  ['1234,567', 1234.567],
  ['1,2345', 1.2345],
  ['.5', 0.5],
  [' +2e-10 ', 2e-10],
  ['123\u202f456  789', 123456789],
  ['-123,456.75', -123456.75],
  ['12.345.678,25', 12345678.25],
])('the number "%s" is %d', ([text, value]) => expect(splitQuantity(text, 'ratio')).toEqual({ value, unit: '' }));

test.for([
  ...['1,234 Pa', '-12,345 Pa', '123,456 Pa'].map((text) => [text, 'ambiguous']),
  ...['1234,567.8 Pa', '1,234.5.6 Pa'].map((text) => [text, 'one decimal mark']),
  ...['about 5 Pa', '~5 Pa', 'Pa'].map((text) => [text, 'not a number']),
  ['1e999 Pa', 'too large'],
  ['5', 'needs a unit'],
])('the pressure "%s" is refused: %s', ([text, why]) => expect(() => parseQuantity(text, 'pressure')).toThrow(why));

test('STP and NTP are not conditions, and each hint keeps to its own quantity', () => {
  for (const unit of ['mL/min STP', 'mL/min (NTP)', 'mL/min(stp)'])
    expect(whyRefused(unit, 'flow')).toMatch('"mL/min @ 20 C');
  expect(whyRefused('mL/min', 'pressure')).toBeUndefined();
  expect(whyRefused('mg', 'length')).toBeUndefined();
  expect(() => flowUnitOf('kPa')).toThrow(/not a unit of flow.*sccm/);
});

test.for([
  ['scch', 1 / 60, 273.15, 101325],
  ['sccm,20C', 1, 293.15, 101325],
  ['sccm @ -10 C 90.5 kPa', 1, 263.15, 90500],
  ['sccm @ 1bar 100 C', 1, 373.15, 1e5],
  [' L/h ( 20 C; 0.5 bar ) ', 1000 / 60, 293.15, 50e3],
  ['sccm ( 20 C, ideal ) ', 1, 293.15, 101325],
  ['ls/min @ 2 bar', 1000, 293.15, 200e3],
])('"%s" is %d cm³/min at %d K and %d Pa', ([typed, size, temperature, pressure]) => {
  const near = (value) => expect.closeTo(value, 9);
  expect(findFlowUnit(typed)).toMatchObject({
    size: near(size),
    conditions: { temperature: near(temperature), pressure },
  });
});

test.for([
  'sccm @ 273 C',
  'sccm @ 101.325 Pa',
  'sccm @ 1013 kPa',
  'sccm @ <20 C',
  'sccm @ unreal',
  'sccm @ really',
  'mL/min @ 1 atm',
])('"%s" has no conditions that anybody would mean', (typed) => expect(findFlowUnit(typed)).toBeUndefined());

test('only a mass, or a volume of real gas, needs to know the gas', () => {
  // The molar volume of an ideal gas at 0 °C and 101.325 kPa is 22.413 969 54 L (CODATA).
  expectNear(parseQuantity('22.41396954 slm', 'flow'), 1 / 60, 1e-9);
  for (const text of ['1 g/s', '1 sccm real']) expect(() => parseQuantity(text, 'flow')).toThrow('needs a known gas');
});

test.for([
  ['mol/s', 'mol/s'],
  ['g/h', 'g/h'],
  ['sccm', 'sccm @ 0 °C, 101.325 kPa, ideal gas'],
  ['slm @ 77 F, 1 bar, real', 'slm @ 25 °C, 100 kPa, real gas'],
])('%s has the label "%s", and is stored whole', ([typed, label]) => {
  const shown = { value: 1, u: 0.1, unit: flowUnitOf(typed) };
  expect(labelOf(shown.unit)).toBe(label);
  expect(shownSchema.parse(shown)).toEqual(shown);
  expect(flowUnitSchema.safeParse({ ...shown.unit, kind: 'other' }).success).toBe(false);
});
