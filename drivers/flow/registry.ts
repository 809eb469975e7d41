import { alicat } from './alicat.js';
import { bronkhorst } from './bronkhorst.js';
import type { FlowDriver } from './flow-driver.js';
import { sensirion } from './sensirion.js';

export const FLOW_DRIVERS = { alicat, bronkhorst, sensirion } satisfies Record<string, FlowDriver>;
export type FlowDriverName = keyof typeof FLOW_DRIVERS;
export const FLOW_DRIVER_NAMES = Object.keys(FLOW_DRIVERS) as FlowDriverName[];
