// The part of the Sparkplug B payload (org.eclipse.tahu.protobuf) that an edge node needs.
import protobuf from 'protobufjs/light.js';

export const DATATYPE = { int32: 3, int64: 4, double: 10, boolean: 11, string: 12 } as const;

export interface Metric {
  readonly name: string;
  readonly timestamp?: number;
  readonly datatype?: number;
  readonly isHistorical?: boolean;
  readonly isNull?: boolean;
  readonly properties?: {
    readonly keys: readonly string[];
    readonly values: readonly { readonly type: number; readonly intValue?: number; readonly stringValue?: string }[];
  };
  readonly longValue?: number;
  readonly doubleValue?: number;
  readonly booleanValue?: boolean;
  readonly stringValue?: string;
}

export interface Payload {
  readonly timestamp?: number;
  readonly metrics: readonly Metric[];
  readonly seq?: number;
}

function message(fields: Record<string, [id: number, type: string, rule?: 'repeated']>): protobuf.IType {
  const entries = Object.entries(fields).map(([name, [id, type, rule]]) => [name, { id, type, rule }]);
  return { edition: 'proto2', fields: Object.fromEntries(entries) as protobuf.IType['fields'] } as protobuf.IType;
}

const PAYLOAD = protobuf.Root.fromJSON({
  nested: {
    Payload: message({ timestamp: [1, 'uint64'], metrics: [2, 'Metric', 'repeated'], seq: [3, 'uint64'] }),
    Metric: message({
      name: [1, 'string'],
      timestamp: [3, 'uint64'],
      datatype: [4, 'uint32'],
      isHistorical: [5, 'bool'],
      isNull: [7, 'bool'],
      properties: [9, 'PropertySet'],
      longValue: [11, 'uint64'],
      doubleValue: [13, 'double'],
      booleanValue: [14, 'bool'],
      stringValue: [15, 'string'],
    }),
    PropertySet: message({ keys: [1, 'string', 'repeated'], values: [2, 'PropertyValue', 'repeated'] }),
    PropertyValue: message({ type: [1, 'uint32'], intValue: [3, 'uint32'], stringValue: [8, 'string'] }),
  },
}).lookupType('Payload');

export function encodePayload(payload: Payload): Buffer {
  return Buffer.from(PAYLOAD.encode(payload).finish());
}

/** The metrics of a payload; none if it is malformed. */
export function decodeMetrics(bytes: Buffer): readonly Metric[] {
  try {
    return (PAYLOAD.decode(bytes) as unknown as Payload).metrics;
  } catch {
    return [];
  }
}
