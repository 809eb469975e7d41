// A valid device, sweep and point, in round numbers, for tests to vary.
export const MOLAR = { name: 'mol/s', kind: 'molar', size: 1 };
export const DEVICE = {
  name: 'mfc',
  driver: 'manual',
  flow_unit: MOLAR,
  unit: 'mol/s',
  full_scale: 400,
  full_scale_mol_s: 400,
};
export const SWEEP = {
  sweep: 1,
  state: 'complete',
  started: '2026-01-01T00:00:00.000Z',
  plan: {},
  gas: 'N2',
  device_identity: DEVICE,
  steps: [],
  leak_checks: [],
  warnings: [],
};
export const POINT = {
  ...{
    label: '',
    time: SWEEP.started,
    duration_s: 60,
    first_seq: 1,
    last_seq: 3,
    gas: 'N2',
    settings_id: 's0',
    flags: '',
  },
  ...{ readings: 3, effective_readings: 3, p1_pa: 2e5, p2_pa: 1e5, t_k: 298.15 },
  ...{ flow_mol_s: 100, sd_flow_mol_s: 0, drift_mol_s2: 0, u_mean_mol_s: 0, u_flow_mol_s: 0.03 },
};
