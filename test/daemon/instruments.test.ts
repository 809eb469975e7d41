// Instruments that are wired or set up as they are in real labs, through the running daemon.
import { describe, expect } from 'vitest';
import { test } from '../support/basics.js';
import { rig } from '../support/rig.js';

describe.concurrent('instruments', () => {
  test.for([9600, 2400])(
    'on two-wire RS-485 at %d baud, no command collides with a reply',
    async (gaugeBaud, { scene }) => {
      const it = await rig(scene, { bench: { wiring: 'rs485', gaugeBaud } });
      await it.skip(12);
      expect(it.readings().filter((r) => r.flow_mol_s === undefined)).toEqual([]);
      expect(it.bench.cables.p1.collisions).toBe(0);
    },
  );
});
