import fc from 'fast-check';
import { expect } from 'vitest';
import { InputError } from '../../src/common/errors.js';
import { loadConfig } from '../../src/config/load.js';
import { readFlowTable } from '../../src/metrology/sources/flow-table.js';
import { openTable } from '../../src/tables/table-file.js';
import { ELEMENT_CONFIG, test } from '../support/basics.js';

const HEADER = 'p1 (kPa),p2 (kPa),temperature (°C),reference flow (µmol/s)';
const ROWS = '200.125,100.5,25,12.66\n150,100.5,25,5.28\n';
const CLEAN = `${HEADER}\n${ROWS}`;
const EXPECTED = [
  [200125, 100500, 298.15, 12.66e-6],
  [150000, 100500, 298.15, 5.28e-6],
];
const german = (text) => text.replaceAll(',', ';').replaceAll('.', ',');

const CONFIG = loadConfig(ELEMENT_CONFIG);

async function read(scene, content, options = {}) {
  const { measurements } = readFlowTable(
    await openTable(scene.write('table.csv', content)),
    CONFIG,
    options,
    () => undefined,
  );
  return measurements.map(({ p1, p2, temperature, reference }) => [p1, p2, temperature, reference]);
}

test.for(
  Object.entries({
    clean: CLEAN,
    'BOM and CR LF': `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`,
    'UTF-16 with tabs': Buffer.from(`\ufeff${CLEAN.replaceAll(',', '\t')}`, 'utf16le'),
    'UTF-16 without a mark': Buffer.from(CLEAN, 'utf16le'),
    'Windows-1252, semicolons and decimal commas': Buffer.from(`sep=;\n${german(CLEAN)}`, 'latin1'),
    'quoted decimal commas': `${HEADER}\n"200,125","100,5",25,"12,66"\n150,"100,5",25,"5,28"`,
    'title, blank and summary rows': `Temperature run, 5" coil\n\n,,,\nn,${HEADER.toUpperCase()}\n\n1,${ROWS.replace('\n', '\n,,,,\n# later\n2,')}Mean,175,100.5,25,9\n`,
    'extra columns, in another order':
      'note,flow_mol_s,Reference Flow [umol/s],T / K,p2_pa,p1_raw_pa,p1_pa\n"a, ""b""\nc",1,12.66,298.15,100500,0,200125\n,1,5.28,298.15,100500,0,150000',
    'units in a row of their own': `p1,p2,temperature,reference flow\nkPa,[kPa],degC,umol/s\n${ROWS}`,
    'units repeated below': `${HEADER}\nkPa,kPa,°C,µmol/s\n${ROWS}`,
    'units in the cells':
      'p1,p2,t,reference\n200.125 kPa,1.005 bar,25 C,12.66 umol/s\n150 kPa,100500 Pa,25C,5.28umol/s',
    'aligned with spaces': CLEAN.replaceAll(',', '   '),
    'thousands marks':
      'p1 (Pa);p2 (Pa);t (C);reference (umol/s)\n200.125,0;100 500;25;12,66\n150.000,0;100\u202f500;25;5,28',
  }),
)('%s gives the right values', async ([, content], { scene }) => {
  expect(await read(scene, content)).toEqual(EXPECTED);
});

test.for([
  [`${HEADER}\n200,100,25,n/a`, /row 2, column 4 "reference flow \(µmol\/s\)": "n\/a" is not a number/],
  [`title\n\n${HEADER}\n\n200,,25,1`, /row 5, column 2 .*empty/],
  [`${HEADER}\n200,100,298.15,1`, /row 2, column 3 .*impossible/],
  [`${HEADER}\n-200,100,25,1`, /row 2, column 1 .*impossible/],
  [`${HEADER}\n200,5,100,25,1`, /row 2: it has more numbers/],
  [german(`${HEADER}\n200.125,100,25,12`), /row 2, column 1 .*ambiguous.*--decimal/],
  [`${german(HEADER)}\n200.125;100,5;25;12,66`, /row 2, column 1 .*ambiguous/],
  [`${german(HEADER)}\n200.5;100,5;25,5;12,66`, /row 2, column 1 .*decimal comma/],
  [CLEAN.replace('p1 (kPa)', 'p1'), /column 1 "p1": the heading needs a unit/],
  [CLEAN.replace('p1 (kPa)', 'p1 (psig)'), /"psig" is a gauge pressure/],
  [CLEAN.replace('p2', 'p1'), /column 1 .* and column 2 .* could each be "p1"/],
  [CLEAN.replace('temperature', 'warmth'), /no column "temperature"/],
  [`${CLEAN}"open,1,2,3`, /quotation mark/],
  [HEADER, /no rows of data/],
  [Buffer.from('PK\x03\x04rest'), /save it as CSV/],
  [HEADER + '\n1,1,1,1'.repeat(50_000), /more than 20000 rows/],
  [Buffer.alloc(9e6, 'a'), /larger than the limit/],
])('bad table %# is named by its place', async ([content, message], { scene }) => {
  await expect(read(scene, content)).rejects.toThrow(message);
});

test('--decimal settles an ambiguous table', async ({ scene }) => {
  const text = german(`${HEADER}\n2.125,1,25,12`);
  expect((await read(scene, text, { decimal: 'comma' }))[0][0]).toBe(2125);
  expect((await read(scene, text, { decimal: 'point' }))[0][0]).toBe(2125e3);
});

test('any numbers survive any separator and decimal mark', async ({ scene }) => {
  const styles = fc.constantFrom([',', '.'], [';', '.'], [';', ','], ['\t', ','], ['|', '.']);
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.integer({ min: 1e5, max: 4e7 }), { minLength: 1 }),
      styles,
      async (values, [separator, mark]) => {
        const rows = values.map((value) =>
          [(value / 100).toFixed(2), '1e2', '298.15', '1.5E-06'].map((cell) => cell.replace('.', mark)),
        );
        const text = [['p1_pa', 'p2_pa', 't_k', 'reference_flow_mol_s'], ...rows]
          .map((row) => row.join(separator))
          .join('\n');
        expect(await read(scene, text)).toEqual(values.map((value) => [value / 100, 1e2, 298.15, 1.5e-6]));
      },
    ),
  );
});

test('a damaged table gives finite numbers or an input error, never a crash', async ({ scene }) => {
  const noise = fc.string({ unit: fc.constantFrom(...',;\t\n"#()[]. -e1x'), maxLength: 5 });
  await fc.assert(
    fc.asyncProperty(fc.nat(CLEAN.length), fc.nat(8), noise, async (at, cut, inserted) => {
      try {
        expect(
          (await read(scene, CLEAN.slice(0, at) + inserted + CLEAN.slice(at + cut)))
            .flat()
            .every((v) => v === undefined || Number.isFinite(v)),
        ).toBe(true);
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    }),
    { numRuns: 600 },
  );
});
