// The requests are as the maker's library builds them, and the values are from the examples of document 9.17.027.
import { describe, expect } from 'vitest';
import { bronkhorst } from '../../../drivers/flow/bronkhorst.js';
import { exchangesOn } from '../../../drivers/flow/flow-driver.js';
import { test } from '../../support/basics.js';
import { instrument, simulateTime } from '../../support/scripted.js';

const LACKING = ':0403000404';
const REPLIES = {
  ':0780047163716300': ':0F03027163004D363231323334354100',
  ':068004014D014D': ':080302014D3F800000',
  ':078004017F017F00': ':0C0302017F076D6C6E2F6D696E',
  ':0780040171017100': ':0F030201710A4E322020202020202020',
  ':06800401200120': ':06030201201CD8',
  ':06800401210121': ':06030201213E80',
  ':06800101213E80': ':0403000005',
  ':06800401040104': ':050302010400',
  ':06800401140114': ':050302011400',
};

function open(scene, change = {}) {
  simulateTime(scene);
  const every = (request, say) => say(`${{ ...REPLIES, ...change }[request] ?? LACKING}\r\n`);
  return instrument(scene, bronkhorst.line, { every }).then(({ line }) =>
    bronkhorst.connect(exchangesOn(line), '128', 3000),
  );
}

describe('a Bronkhorst', () => {
  test('without the float parameters is read in counts, and takes a set point', async ({ scene }) => {
    const session = await open(scene);
    expect(session.identity).toMatchObject({
      serial_number: 'M6212345A',
      gas: 'N2',
      unit: 'mln/min',
      standard: '0 C, 101.325 kPa',
      full_scale: 1,
    });
    expect(await session.read()).toMatchObject({ value: 7384 / 32_000, setPoint: 0.5, trouble: undefined });
    expect(await session.setFlow(0.5)).toBe(0.5);
  });

  test.for([
    [{ ':06800401200120': ':0603020120FFE0' }, -0.001],
    [{ ':06800421402140': ':0803022140459CFFAE' }, 5023.96],
  ])('gives its flow: %o', async ([change, value], { scene }) => {
    expect((await (await open(scene, change)).read()).value).toBeCloseTo(value, 4);
  });

  test('closes its valve by its control mode, and then still takes a set point', async ({ scene }) => {
    const session = await open(scene, { ':058001010403': ':0403000004', ':06800401040104': ':050302010403' });
    await session.valve.write(session.valve.closed);
    expect(await session.setFlow(0.5)).toBe(0.5);
    expect(await session.hindrance()).toContain('valve closed');
    expect(await session.hindrance(18)).toBeUndefined();
  });

  test('in sccm cannot tell its conditions by the name', async ({ scene }) => {
    const { identity } = await open(scene, { ':078004017F017F00': ':0C0302017F077363636D202020' });
    expect(identity).toMatchObject({ unit: 'sccm', standard: undefined });
  });

  test.for([
    [{ ':06800401040104': ':050302010401' }, 'analogue input'],
    [{ ':06800101213E80': ':0403000D05' }, 'status 13'],
    [{ ':06800101213E80': ':0109' }, 'error'],
    [{ ':06800401210121': ':06030201210000' }, 'ignores its set point'],
  ])('does not take a set point: %o', async ([change, reason], { scene }) => {
    await expect((await open(scene, change)).setFlow(0.5)).rejects.toThrow(reason);
  });
});
