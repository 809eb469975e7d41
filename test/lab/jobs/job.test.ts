import { describe, expect } from 'vitest';
import { expectNear, freePort, test } from '../../support/basics.js';
import { customer, QUICK, simulateJobs } from '../../support/jobs.js';

const verdictsOf = ({ runs }) => runs.map(({ results }) => results.map(({ verdict }) => verdict).join());

describe('a job', () => {
  test("never gets another job's pass", async ({ scene }) => {
    const it = await simulateJobs(scene);
    await it.open({ ...QUICK, ...customer('First') });
    await it.sweep(1);
    await it.flip('mfc set SERIAL=900200');
    await it.flip('mfc set GAIN=4');
    await expect(it.call('sweep', { job: 1 })).rejects.toThrow('found serial number 900200, but expected 900100');
    await expect(it.call('connect', { job: 1 })).rejects.toThrow('expected 900100');
    await expect(it.edit(1, { serial_number: '900200' })).rejects.toThrow('“Serial number” cannot change');

    expect((await it.open({ ...QUICK, ...customer('Second') })).fields.serial_number).toBe('900200');
    await expect(it.issue(2)).rejects.toThrow('job 2 has no sweep');
    await it.call('sweep', { job: 2 });
    await expect(it.issue(2)).rejects.toThrow('still running');
    await it.end();
    await expect(it.issue(2, { sweep: 1 })).rejects.toThrow('a job has its own sweeps');
    const byHand = { sweep: 1, item: 'Controller', ...customer('Second') };
    await expect(it.issue(undefined, byHand)).rejects.toThrow('of job 1, which is for another customer');
    const second = await it.draft((await it.issue(2)).number);
    expect([second.details.customer, verdictsOf(second)]).toEqual(['Second', ['fail,fail']]);
    expect(verdictsOf(await it.draft('--job', 1))).toEqual(['pass,pass']);
    expect(JSON.stringify(it.events())).not.toMatch(/First|Second/);
  });

  test('outlasts a kill, and its sweep is resumed with the device that it began with', async ({ scene }) => {
    const it = await simulateJobs(scene);
    const typed = await it.open({ ...QUICK, remarks: ' half a wor', received: '20' });
    await it.call('sweep', { job: 1 });
    expect((await it.averaging(2)).procedure.job).toBe(1);
    await it.kill();
    await it.start();
    await it.status(({ bench }) => bench === 'idle');
    it.expectSafe();
    expect((await it.call('job', { job: 1 })).fields).toEqual(typed.fields);
    await it.call('sweep', { resume: true });
    expect((await it.end()).points.map(({ step }) => step)).toEqual([1, 2]);
    await expect(it.issue(1)).rejects.toThrow('“Received”: "20" is not a date');
    expect(await it.json('verify')).toMatchObject({ ok: true });
  });

  test('brings a returning item its customer and plan, and keeps nothing of a device that was connected by mistake', async ({
    scene,
  }) => {
    const it = await simulateJobs(scene);
    expect((await it.open()).fields).toMatchObject({
      manufacturer: 'Alicat Scientific',
      before: 'purge; leak-check; tare',
    });
    await it.edit(1, { ...QUICK, ...customer('Misspelt'), cycles: '2', remarks: 'Of that visit' });
    await it.sweep(1);
    const { number } = await it.issue(1);
    await it.issue(undefined, { amend: number, reason: 'a slip', customer: 'Acme' });

    const back = await it.open();
    expect(back.fields).toMatchObject({
      customer: 'Acme',
      customer_address: 'Misspelt Road',
      cycles: '2',
      tolerance_reading: '2 %',
    });
    expect(['conditions', 'remarks', 'before'].filter((name) => name in back.fields)).toEqual([]);
    await it.edit(2, { customer_address: 'Misspelt Road, Hall 2', average: '5 s' });
    await it.flip('mfc set SERIAL=900200');
    const other = await it.call('connect', { job: 2 });
    expect(other.fields.serial_number).toBe('900200');
    expect(
      ['customer', 'customer_address', 'cycles', 'tolerance_reading'].filter((name) => name in other.fields),
    ).toEqual([]);

    await it.edit(2, { customer: 'Typed' });
    await it.flip('mfc set SERIAL=900100');
    const { fields } = await it.call('connect', { job: 2 });
    expect([fields.customer, fields.customer_address, fields.cycles]).toEqual(['Typed', undefined, undefined]);
    await it.open();
    await it.edit(3, { connector: 'manual', serial_number: 'R2', full_scale: '1 slm', resolution: '1 %' });
    await it.edit(3, { customer: 'Omega', model: 'Rota', tolerance_reading: '5 %' });
    const described = (await it.call('connect', { job: 3 })).fields;
    expect(described).toMatchObject({ customer: 'Omega', model: 'Rota', tolerance_reading: '5 %' });
    expect(['customer_address', 'manufacturer', 'cycles'].filter((name) => name in described)).toEqual([]);
    // A rotameter may have the same serial number as that controller.
    await it.call('job', {
      fields: { connector: 'manual', serial_number: '900100', full_scale: '1 slm', resolution: '1 %' },
    });
    expect((await it.call('connect', { job: 4 })).fields.customer).toBeUndefined();
  });

  test('has its sweeps as found and as left in that order, with the tolerance that each began with', async ({
    scene,
  }) => {
    const it = await simulateJobs(scene);
    await it.open({ ...QUICK, ...customer('Acme') });
    await expect(it.sweep(1, 'as left')).rejects.toThrow('as found first');
    await it.flip('mfc set GAIN=4');
    await it.sweep(1);
    await it.sweep(1);
    await it.edit(1, { tolerance_reading: '10 %' });
    const found = await it.draft('--job', 1);
    expect(verdictsOf(found)).toEqual(['fail,fail']);
    expect(found.warnings).toEqual([expect.stringContaining('tolerance or decision rule was changed after sweep 2')]);
    expect(found.runs[0].departures).toEqual([
      expect.stringContaining('also swept as found in sweep 1'),
      'Valid points that are not reported here: 1-2. Of those, these had failed: 1-2.',
    ]);

    await it.edit(1, QUICK);
    await it.flip('mfc set GAIN=0');
    await it.call('sweep', { job: 1, stage: 'as left' });
    await it.call('cancel');
    await expect(it.sweep(1, 'as found')).rejects.toThrow('no longer be as it was found');
    await it.sweep(1, 'as left');
    await expect(it.call('retake', { point: 3, reason: 'hope' })).rejects.toThrow('can take no more points');
    const both = await it.draft('--job', 1);
    expect([verdictsOf(both), both.warnings]).toEqual([['fail,fail', 'pass,pass'], []]);
  });

  test('does not put a certified sweep onto a second certificate for another customer', async ({ scene }) => {
    const it = await simulateJobs(scene);
    await it.open({ ...QUICK, ...customer('Acme'), number: 'C-1', polynomial: '1' });
    await it.sweep(1);
    expect((await it.draft('--job', 1)).obstacles).toEqual([
      expect.stringContaining('“Fitted polynomial” of degree 1 needs'),
    ]);
    await it.edit(1, { polynomial: '' });
    await it.issue(1);
    await it.sweep(1, 'as left');
    await it.edit(1, customer('Other'));
    await expect(it.issue(1)).rejects.toThrow('Certificate C-1 has some of these points, and is for another customer');
    const asLeft = { sweep: 2, item: 'Controller', ...customer('Other') };
    await expect(it.issue(undefined, asLeft)).rejects.toThrow('Certificate C-1 of job 1 is for another customer');
  });

  test('takes a point again, during its sweep or after it, and leaves it standing if that is refused', async ({
    scene,
  }) => {
    const it = await simulateJobs(scene);
    await it.open({ ...QUICK, ...customer('Acme') });
    await it.call('sweep', { job: 1 });
    await it.averaging(2);
    await it.call('retake', { point: 1, reason: 'a door slammed' });
    await it.call('retake', { point: 1, reason: 'pressed twice' });
    const stepsOf = ({ points }) => points.map((point) => `${point.step} ${point.void ?? 'valid'}`);
    expect(stepsOf(await it.end())).toEqual(['1 a door slammed', '2 valid', '1 valid']);
    await expect(it.call('retake', { point: 1, reason: 'again' })).rejects.toThrow('point 3 has taken the place');

    await it.flip('mfc silence');
    await expect(it.call('retake', { point: 2, reason: 'to be sure' })).rejects.toThrow('the item');
    expect(stepsOf(await it.end())[1]).toBe('2 valid');
    await it.flip('mfc clear');
    await it.call('void', { point: 3, reason: 'left out' });
    await it.call('retake', { point: 2, reason: 'to be sure' });
    expect(stepsOf(await it.end())).toEqual(['1 a door slammed', '2 to be sure', '1 left out', '2 valid']);
    it.expectSafe();
  });

  test('describes an analogue device, asks in its signal, and knows it next time', async ({ scene }) => {
    const it = await simulateJobs(scene);
    const description = {
      full_scale: '20 sccm',
      resolution: '0,01 sccm',
      signal_zero: '4 mA',
      signal_full_scale: '20 mA',
    };
    await it.call('job', { fields: { connector: 'manual', serial_number: 'an-7', ...description, signal_zero: '' } });
    await expect(it.call('connect', { job: 1 })).rejects.toThrow('“Signal at zero flow” is missing');
    await it.edit(1, description);
    await expect(it.call('sweep', { job: 1 })).rejects.toThrow('not connected');
    await it.call('connect', { job: 1 });
    await it.edit(1, { ...QUICK, ...customer('Acme'), set_points: '25 %' });
    await it.call('sweep', { job: 1 });
    const asked = await it.answer(() => it.flip('flow 5 sccm').then(() => '0.8 mA'));
    expect(asked).toContain('25 %, which is 8 mA');
    await it.answer(() => it.flip('flow 0 sccm'));
    await it.end();
    const corrected = await it.call('amend', { point: 1, device: '8.04 mA', reason: 'mistyped' });
    expect(corrected.device_shown.value).toBe(5.05);
    expectNear(corrected.error, 0.01, 0.1);

    await it.call('job', { fields: { serial_number: 'AN-7' } });
    expect((await it.call('connect', { job: 2 })).fields).toMatchObject({ ...description, customer: 'Acme' });
  });

  test('is told what a device cannot tell, and takes no port but those of the config', async ({ scene }) => {
    const it = await simulateJobs(scene, { bench: { controller: 'alicat-8v' } });
    await expect(it.open()).rejects.toThrow('cannot tell what its SCCM means');
    await it.edit(1, { standard_temperature: '25 C' });
    expect((await it.call('connect', { job: 1 })).device.unit).toContain('25 °C');
    await expect(it.edit(1, { port: '/dev/null' })).rejects.toThrow('unknown key "port"');
    for (const connector of [it.bench.cables.p1.port, 'constructor']) {
      await it.edit(1, { connector });
      await expect(it.call('connect', { job: 1 })).rejects.toThrow('the config has no connector or device');
    }
    it.configure({ connectors: { left: { port: it.bench.cables.p1.port } } });
    await expect(it.call('reload')).rejects.toThrow('connectors.left.port: is also that of p1');
  });

  test('leaves its device under the guard, also on a bench that has no other means, and after a restart', async ({
    scene,
  }) => {
    const it = await simulateJobs(scene, { bench: { valves: false } });
    expect((await it.open()).fields.before).toBe('purge');
    await it.daemon.stop();
    await it.start();
    await it.flip('mfc set SERIAL=900200');
    await it.flip('mfc set SETPOINT=20');
    await it.skip(10);
    expect(await it.call('safe')).toMatchObject({ bench: 'idle' });
    it.expectSafe();
    await it.flip('volume 10 cm3');
    await it.flip('blockage 100 %');
    await it.flip('mfc set SETPOINT=50');
    await it.status((status) => status.guard_stop);
    await it.untilFlowStops();
  });

  test('has a device stopped that was put in the place of its own, although a warning stands', async ({ scene }) => {
    const it = await simulateJobs(scene, { bench: { valves: false } });
    await it.open({ ...QUICK, average: '60 s' });
    await it.call('sweep', { job: 1 });
    await it.averaging(1);
    await it.flip('mfc set SERIAL=900200');
    await it.call('safe');
    await it.flip('mfc power-cycle');
    await it.flip('mfc set SETPOINT=40');
    await it.skip(5);
    expect((await it.call('safe')).warning).toContain('found serial number 900200, but expected 900100');
    await it.untilFlowStops();
  });

  test('can be made of a sweep from the command line, and plans are saved by name', async ({ scene }) => {
    const port = await freePort();
    const it = await simulateJobs(scene, { keys: { http: { listen: port } } });
    it.configure(it.bench.actuators);
    await it.call('reload');
    await it.begin({ tolerance: { reading: '2 %', combine: 'Sum' }, controller: 'MFC' });
    await it.end();
    const { fields } = await it.call('job', { sweep: 1, fields: { ...customer('Acme'), item: 'Controller' } });
    expect(fields).toMatchObject({ serial_number: '900100', set_points: '20 %; 40 %; 60 %', tolerance_reading: '2 %' });
    expect([fields.controller, fields.tolerance_combine]).toEqual([undefined, undefined]);
    await expect(it.call('job', { sweep: 1 })).rejects.toThrow('belongs to job 1');
    expect((await it.draft('--job', 1)).warnings).toEqual([]);
    await it.issue(1);

    const plans = async () => (await (await fetch(`http://127.0.0.1:${port}/api/choices`)).json()).plans;
    await it.call('save-plan', { name: 'Usual', job: 1 });
    await it.edit(1, { average: 'long' });
    await expect(it.call('save-plan', { name: 'Broken', job: 1 })).rejects.toThrow('“Average for”');
    await it.edit(1, { average: '5 s' });
    await it.call('save-plan', { name: 'USUAL', job: 1 });
    expect((await plans()).map(({ name, fields }) => [name, fields.average, fields.customer])).toEqual([
      ['USUAL', '5 s', undefined],
    ]);
    await it.call('save-plan', { name: 'usual', remove: true });
    expect(await plans()).toEqual([]);
  });
});
