import { createHash } from 'node:crypto';
import { VERSION } from '../common/version.js';
import { type Field, FIELD_UNITS } from '../pipeline/reading.js';

const SENSORS: readonly { key: Field | 'quality' | 'gas'; name: string; deviceClass?: string }[] = [
  { key: 'flow_sccm', name: 'Flow' },
  { key: 'flow_mol_s', name: 'Molar flow' },
  { key: 'u_flow_mol_s', name: 'Molar flow uncertainty' },
  { key: 'total_mol', name: 'Total' },
  { key: 'p1_pa', name: 'P1', deviceClass: 'pressure' },
  { key: 'p2_pa', name: 'P2', deviceClass: 'pressure' },
  { key: 't_k', name: 'Temperature', deviceClass: 'temperature' },
  { key: 'quality', name: 'Quality' },
  { key: 'gas', name: 'Gas' },
];

/** Retained discovery messages. They point at `latest`, since Home Assistant stamps values as they arrive. */
export function discoveryMessages(
  id: string,
  prefix: string,
  periodSeconds: number,
): [topic: string, payload: string][] {
  // A node id may hold only these characters. The hash keeps apart ids that differ in others.
  const safe = id.replace(/[^\w-]/g, '_');
  const node = `qcfm_${safe}${safe === id ? '' : `_${createHash('sha256').update(id).digest('hex').slice(0, 6)}`}`;
  return SENSORS.map(({ key, name, deviceClass }) => {
    const unit = key === 'quality' || key === 'gas' ? undefined : FIELD_UNITS[key];
    const payload = {
      name,
      unique_id: `${node}_${key}`,
      state_topic: `qcfm/${id}/latest`,
      // None makes the sensor unknown, where a missing value would leave the old one standing.
      value_template: `{{ value_json.${key} | default(None) }}`,
      unit_of_measurement: unit,
      device_class: deviceClass,
      state_class: unit && (key === 'total_mol' ? 'total' : 'measurement'),
      expire_after: Math.ceil(3 * periodSeconds + 10),
      availability: [
        {
          topic: `qcfm/${id}/status`,
          value_template: "{{ 'offline' if value_json.state == 'offline' else 'online' }}",
        },
      ],
      device: { identifiers: [node], name: `qcfm ${id}`, model: 'Quartz capillary flow meter', sw_version: VERSION },
    };
    return [`${prefix}/sensor/${node}/${key}/config`, JSON.stringify(payload)];
  });
}
