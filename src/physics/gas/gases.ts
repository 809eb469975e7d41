import { type Gas, UNKNOWN_PROPERTY } from './gas.js';
import { GAS_SHAPES, WATER_SHAPE } from './gas-shapes.js';

export type GasName = keyof typeof GAS_SHAPES;
export const GAS_NAMES = Object.keys(GAS_SHAPES) as GasName[];

/** A set of viscosities at 25 °C. A radius fitted to flows is valid only on the scale that it was fitted with. */
export const VISCOSITY_SCALES = ['berg-2006', 'berg-moldover-2012'] as const;
export type ViscosityScale = (typeof VISCOSITY_SCALES)[number];
export const DEFAULT_SCALE: ViscosityScale = 'berg-2006';

/** The erratum's He, N2 and Ar lie this far above the newer values. */
export const SCALE_DIFFERENCE = 7.5e-4;

type Anchor = Pick<Gas, 'viscosity' | 'uViscosity' | 'origin' | 'source' | 'uKSlip' | 'uBEta' | 'uViscositySlope'>;

const ERRATUM = 'Berg, Metrologia 43 (2006) 183';
const BERG_MOLDOVER = 'Berg and Moldover, J. Phys. Chem. Ref. Data 41 (2012) 043104';
const LEMMON = 'Lemmon and Jacobsen, Int. J. Thermophys. 25 (2004) 21';
const erratum = (viscosity: number): Anchor => ({ viscosity, uViscosity: 3.7e-4, origin: 'erratum', source: ERRATUM });
const literature = (viscosity: number, uViscosity: number, source: string): Anchor => ({
  viscosity,
  uViscosity,
  origin: 'literature',
  source,
});

/** A gas whose slip on quartz nobody has measured. Its b is an estimate, good to 0.03 % in 100 kPa, unless `more` says otherwise. */
const processGas = (viscosity: number, uViscosity: number, source: string, more: Partial<Anchor> = {}): Anchor => ({
  ...literature(viscosity, uViscosity, source),
  uKSlip: UNKNOWN_PROPERTY.k_slip,
  uBEta: 3e-9,
  ...more,
});
const HUBER = 'Huber, NISTIR 8209 (2018)';
const herrmannVogel = (article: string): string => `Herrmann and Vogel, J. Phys. Chem. Ref. Data 47 (2018) ${article}`;

// These uncertainties are assumptions; docs/model.md gives the reason for each.
const NEWER: Record<GasName, Anchor> = {
  He: literature(19.8253e-6, 1e-4, 'ab initio, after Cencek et al., J. Chem. Phys. 136 (2012) 224303'),
  N2: literature(17.7494e-6, 3e-4, BERG_MOLDOVER),
  Ar: literature(22.5666e-6, 3e-4, BERG_MOLDOVER),
  C3H8: literature(8.148e-6, 1.5e-3, ERRATUM),
  SF6: literature(15.226e-6, 1e-3, ERRATUM),
  air: literature(18.4337e-6, 3e-3, LEMMON),
  O2: literature(20.5284e-6, 5e-3, LEMMON),
  H2: literature(8.8997e-6, 1e-3, 'Muzny et al., J. Chem. Eng. Data 58 (2013) 969'),
  CO2: literature(14.9054e-6, 2e-3, 'Laesecke and Muzny, J. Phys. Chem. Ref. Data 46 (2017) 013107'),
  CH4: literature(11.0631e-6, 5e-4, BERG_MOLDOVER),
  C2H6: literature(9.2303e-6, 1.5e-3, 'Vogel et al., J. Phys. Chem. Ref. Data 44 (2015) 043101, as updated in 2018'),
  Kr: literature(25.3062e-6, 5e-4, BERG_MOLDOVER),
  Ne: processGas(
    31.7205e-6,
    5e-4,
    'kinetic theory on the pair potential of Hellmann et al. (2021), doi:10.1063/5.0047999',
  ),
  Xe: processGas(23.0183e-6, 5e-4, 'Velliadou et al., Int. J. Thermophys. 42 (2021) 74'),
  D2: processGas(12.5819e-6, 3e-3, 'that of H2, times the ratio in the NASA CEA transport data (Svehla 1994)', {
    uViscositySlope: 1e-4,
  }),
  CO: processGas(17.7531e-6, 5e-3, HUBER),
  N2O: processGas(14.8136e-6, 6e-3, HUBER, { uViscositySlope: 2e-4 }),
  CF4: processGas(17.1958e-6, 7e-3, 'Huber et al., Ind. Eng. Chem. Res. 42 (2003) 3163', {
    uBEta: 1e-8,
    uViscositySlope: 2e-4,
  }),
  C2H4: processGas(10.2673e-6, 3e-3, 'Sotiriadou et al., Int. J. Thermophys. 45 (2024) 87', { uViscositySlope: 1e-4 }),
  'n-C4H10': processGas(7.4086e-6, 2.5e-3, herrmannVogel('013104'), { uBEta: 1e-9 }),
  'i-C4H10': processGas(7.4953e-6, 3e-3, herrmannVogel('043103'), { uBEta: 1e-9 }),
  NH3: processGas(10.1149e-6, 5e-3, 'Monogenidou et al., J. Phys. Chem. Ref. Data 47 (2018) 023102', {
    uBEta: undefined,
    uViscositySlope: 1e-4,
  }),
};

const ANCHORS: Record<ViscosityScale, Record<GasName, Anchor>> = {
  'berg-moldover-2012': NEWER,
  'berg-2006': {
    ...NEWER,
    He: erratum(19.842e-6),
    N2: erratum(17.762e-6),
    Ar: erratum(22.582e-6),
    C3H8: erratum(8.148e-6),
    SF6: erratum(15.226e-6),
  },
};

const COMMON_NAMES: Record<GasName, readonly string[]> = {
  He: ['helium'],
  N2: ['nitrogen'],
  Ar: ['argon'],
  C3H8: ['propane'],
  SF6: ['sulfur hexafluoride', 'sulphur hexafluoride'],
  air: ['dry air'],
  O2: ['oxygen'],
  H2: ['hydrogen'],
  CO2: ['carbon dioxide'],
  CH4: ['methane'],
  C2H6: ['ethane'],
  Kr: ['krypton'],
  Ne: ['neon'],
  Xe: ['xenon'],
  D2: ['deuterium'],
  CO: ['carbon monoxide'],
  N2O: ['nitrous oxide'],
  CF4: ['tetrafluoromethane', 'carbon tetrafluoride', 'R14'],
  C2H4: ['ethylene', 'ethene'],
  'n-C4H10': ['n-butane', 'butane'],
  'i-C4H10': ['isobutane', 'i-butane'],
  NH3: ['ammonia'],
};

const plain = (name: string): string =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_-]/g, '');

export function sameGasName(a: string, b: string): boolean {
  return plain(a) === plain(b);
}

/** A built-in gas by formula or name, in any letter case. */
export function findGas(name: string, scale: ViscosityScale = DEFAULT_SCALE): Gas | undefined {
  const key = GAS_NAMES.find((formula) => [formula, ...COMMON_NAMES[formula]].some((n) => sameGasName(n, name)));
  return key && { name: key, ...ANCHORS[scale][key], kSlip: key === 'He' ? 1.14 : 1, ...GAS_SHAPES[key] };
}

/** Only a part of mixtures: it has no data under pressure. */
export const WATER: Gas = {
  name: 'H2O',
  ...literature(9.709045e-6, 0.02, 'Huber et al., J. Phys. Chem. Ref. Data 38 (2009) 101'),
  kSlip: 1,
  uKSlip: UNKNOWN_PROPERTY.k_slip,
  ...WATER_SHAPE,
};

export const isWater = (name: string): boolean =>
  ['H2O', 'water', 'water vapour', 'water vapor'].some((known) => sameGasName(known, name));
