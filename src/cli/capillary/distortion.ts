import { InputError } from '../../common/errors.js';
import { micro, significant } from '../../common/format.js';
import { ifKnown } from '../../common/known.js';
import { buildMaterial, type MaterialKeys } from '../../config/model/element.js';
import { configBlock, inMicrometres, wallKeys } from '../../metrology/config-blocks.js';
import { type Ends, growth, jacketRatio, type Tube, volumeStrain } from '../../physics/capillary/elasticity.js';
import { permanentDeformation, yieldPressure, type YieldStrengths } from '../../physics/capillary/yielding.js';
import { PSI } from '../../physics/constants.js';
import { print, table, warn } from '../output.js';

interface Options extends MaterialKeys {
  readonly json?: boolean;
  readonly radius: number;
  readonly outerRadius: number;
  readonly length?: number;
  readonly pressure: number;
  readonly jacketPressure: number;
  readonly temperature?: number;
  readonly statedAt: number;
  readonly volume?: number;
  readonly unjacketedVolume?: number;
  readonly unjacketedRadius?: number;
  readonly unjacketedOuterRadius?: number;
  readonly yieldLow?: number;
  readonly yieldHigh?: number;
}

function tubeOf(options: Options, radius: number, outerRadius: number): Tube {
  // The expansion matters only where a temperature is given.
  const needless = !options.material && options.temperature === undefined ? 0 : undefined;
  const material = buildMaterial({ ...options, expansion: options.expansion ?? needless });
  if (!material)
    throw new InputError(
      'give --material, or else --youngs-modulus, --poisson-ratio and (with --temperature) --expansion',
    );
  if (outerRadius <= radius) throw new InputError('an outer radius must be larger than its inner radius');
  return { radius, outerRadius, material };
}

function unjacketedPart(options: Options): Parameters<typeof jacketRatio>[2] {
  const { volume, unjacketedVolume, unjacketedRadius, unjacketedOuterRadius } = options;
  if (!(unjacketedVolume ?? unjacketedRadius ?? unjacketedOuterRadius)) return undefined;
  if (!volume || !unjacketedVolume || !unjacketedRadius || !unjacketedOuterRadius) {
    throw new InputError(
      '--volume, --unjacketed-volume, --unjacketed-radius and --unjacketed-outer-radius go together',
    );
  }
  return { tube: tubeOf(options, unjacketedRadius, unjacketedOuterRadius), volumeRatio: unjacketedVolume / volume };
}

function yielding(tube: Tube, options: Options): { yield_pressure_pa?: number; permanent_deformation_m?: number } {
  const { yieldLow, yieldHigh } = options;
  if (!yieldLow !== !yieldHigh) throw new InputError('--yield-low and --yield-high go together');
  const strengths: YieldStrengths | undefined =
    yieldLow && yieldHigh ? [yieldLow, yieldHigh] : tube.material.yieldStrengths;
  if (!strengths) return {};
  const load = Math.abs(options.pressure - options.jacketPressure);
  const limit = yieldPressure(tube, strengths);
  const permanent = permanentDeformation(tube, strengths, load);
  if (load > limit) warn('the pressure is above the yield pressure, so the elastic sizes are too small');
  if (permanent === undefined)
    warn('the bore is strained past the 0.2 % yield point, where its deformation cannot be estimated');
  return { yield_pressure_pa: limit, permanent_deformation_m: permanent };
}

export function run(options: Options): void {
  const { pressure, jacketPressure, statedAt, temperature = statedAt } = options;
  const tube = tubeOf(options, options.radius, options.outerRadius);
  const unjacketed = unjacketedPart(options);
  const equation = (ends: Ends): { per_pa: number; volume_strain: number; jacket_ratio: number } => ({
    per_pa: volumeStrain(tube, ends, 1, 0, temperature),
    volume_strain: volumeStrain(tube, ends, pressure, jacketPressure, temperature),
    jacket_ratio: jacketRatio(tube, ends, unjacketed),
  });
  const love = equation('closed');
  const lame = equation('open');
  const warmed = growth(tube, 0, temperature, statedAt).length;
  const { material, youngsModulus, poissonRatio, expansion } = options;
  const wall = wallKeys({
    outer_radius: tube.outerRadius,
    material,
    youngs_modulus: youngsModulus,
    poisson_ratio: poissonRatio,
    expansion,
    temperature: statedAt,
  });
  const config = configBlock('With this the live model follows pressure and temperature.', {
    element: {
      radius: inMicrometres(tube.radius),
      wall: material || expansion !== undefined ? wall : { ...wall, expansion: '0/K' },
    },
  });
  const result = {
    radius_m: tube.radius * warmed * (1 + lame.volume_strain / 2),
    length_m: ifKnown(options.length, (length) => length * warmed),
    love,
    lame,
    ...yielding(tube, options),
    config,
  };

  const { yield_pressure_pa: limit, permanent_deformation_m: permanent } = result;
  const sizes = [
    ['radius', `${micro(result.radius_m, 9)} µm`],
    ...(result.length_m ? [['length', `${significant(result.length_m, 9)} m`]] : []),
    [
      'yield pressure',
      limit ? `${significant(limit / 1e6, 4)} MPa (${significant(limit / PSI, 4)} psi)` : 'not known for this material',
    ],
    ...(permanent === undefined ? [] : [['permanent growth of the radius', `${micro(permanent, 2)} µm`]]),
  ];
  const both = (name: string, show: (one: typeof love) => string): string[] => [name, show(love), show(lame)];
  const equations = [
    ['', 'Love (closed ends)', 'Lamé (open ends)'],
    both('ΔV/V', (one) => significant(one.volume_strain, 4)),
    both('ΔV/V per Pa', (one) => significant(one.per_pa, 4)),
    both('ΔV/V per psi', (one) => significant(one.per_pa * PSI, 4)),
    both('jacket pressure ratio', (one) => one.jacket_ratio.toFixed(5)),
  ];
  print(options, result, table(sizes), table(equations), config);
}
