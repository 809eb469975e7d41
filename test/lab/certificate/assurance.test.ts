import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { expectNear, parseCsv, runWell, test } from '../../support/basics.js';
import { customer, QUICK, simulateJobs, standards } from '../../support/jobs.js';
import { LABORATORY } from '../../support/large-store.js';
import { simulate } from '../../support/simulated/daemon.js';

const start = '2026-06-01T10:00:00Z';
const textOf = (scene, name = 'draft.html') => readFileSync(join(scene.dir, name), 'utf8');

async function swept(scene, laboratory = {}, fields = {}, options = {}) {
  const it = await simulateJobs(scene, { start, ...options });
  await it.reloadWith(laboratory);
  await it.open({ ...QUICK, ...customer('Acme'), ...fields });
  await it.sweep(1);
  return it;
}

describe('the standards', () => {
  test('that were overdue need a reason, whatever the config says afterwards', async ({ scene }) => {
    const records = standards({
      900001: { due: '2016-01-10' },
      SIM001: { due: '2026-06-11' },
      SIM002: { due: '2026-06-01' },
    });
    const it = await swept(scene, { traceability: {}, standards: records });
    expect(await it.call('status')).toMatchObject({
      problem_codes: ['standard'],
      warnings: [
        expect.stringContaining('(SIM001) is due for calibration in 10 d'),
        expect.stringContaining('(SIM002) is due for calibration today'),
      ],
    });
    await it.reloadWith({ standards: standards() });
    for (const more of [{}, { reprocess: true }, { accept: 'TBD' }])
      await expect(it.issue(1, more)).rejects.toThrow(
        'The gauge P1 (900001) was due for calibration on 2016-01-10. A signatory',
      );
    const { number } = await it.issue(1, { accept: 'It was found in order a week later.' });
    expect((await it.draft(number)).assurance.reservations).toHaveLength(1);
    expect(textOf(scene)).toMatch(/Reservations.*2016-01-10.*It was found in order a week later/s);
    await expect(it.issue(undefined, { amend: number, reason: 'a slip' })).rejects.toThrow('must accept');

    const forgotten = { ...records[1], certificate: 'K-2', calibrated: '2026-05-01', due: '2027-05-01' };
    const later = { ...forgotten, certificate: 'K-3', calibrated: '2026-06-02' };
    await it.reloadWith({ standards: [...records, forgotten, later] });
    const amended = await it.draft('--amend', number, '--reason', 'A record was missing', '--reprocess');
    expect([amended.obstacles, amended.equipment[1].standards.map((one) => one.certificate)]).toEqual([
      [],
      ['K-2', 'K-900002'],
    ]);
  });

  test('whose record is corrected afterwards give a reservation, and reach an amendment', async ({ scene }) => {
    const it = await swept(scene, { standards: standards() });
    await it.issue(1, { number: 'C-1' });
    await it.reloadWith({ standards: standards({ default: { due: '2026-05-31', certificate: 'E-99' } }) });
    expect((await it.json('certificates', '--affected')).affected).toMatchObject([
      { message: expect.stringContaining('due for calibration on 2026-05-31') },
    ]);
    const amend = ['--amend', 'C-1', '--reason', 'A typing error'];
    expect(await it.draft(...amend)).toMatchObject({
      warnings: [expect.stringContaining("The config's record of the element")],
      obstacles: [expect.stringContaining('2026-05-31')],
    });
    const { equipment, amends } = await it.draft(...amend, '--reprocess');
    expect([equipment[0].traceability, amends.change]).toEqual([
      expect.stringContaining('E-99'),
      expect.stringMatching(/reservations.*traceability/),
    ]);

    await it.reloadWith({ standards: standards({ default: { certificate: 'E-99' } }) });
    expect((await it.json('certificates', '--affected')).affected).toHaveLength(1);
    await it.issue(undefined, { amend: 'C-1', reason: 'A typing error', reprocess: true });
    expect((await it.json('certificates', '--affected')).affected).toEqual([]);
    expect(await it.draft('--amend', 'C-1-A1', '--reason', 'Again')).toMatchObject({
      warnings: [],
      amends: { change: 'The results are unchanged.' },
    });
  });

  test('are not trusted after an overload, even after a restart', async ({ scene }) => {
    const it = await swept(scene, { standards: standards() });
    await it.flip('supply 600 kPa');
    await it.call('valve', { name: 'inlet', position: 'open' });
    await it.flip('mfc set STUCK=on');
    await it.flip('outlet 330 kPa');
    await it.status(({ problem_codes: codes }) => codes.includes('overload'));
    await it.flip('outlet 100 kPa');
    await it.flip('mfc set STUCK=off');
    await it.skip(60);
    await it.daemon.stop();
    await it.start();
    await it.status(({ bench, problem_codes: codes }) => bench === 'idle' && codes.includes('standard'));
    expect((await it.draft('--job', 1)).obstacles).toEqual([]);
    await it.sweep(1);
    await expect(it.issue(1)).rejects.toThrow('was overloaded on 2026-06-01');
  });

  test('add their drift to the budget', async ({ scene }) => {
    const it = await simulate(scene, { start });
    await it.flowing(10);
    const relative = async () => {
      await it.skip(1);
      const reading = await it.next(() => true);
      return reading.u_flow_mol_s / reading.flow_mol_s;
    };
    const before = await relative();
    it.configure({ laboratory: { standards: standards({ default: { drift: '0.3 %' } }) } });
    await it.call('reload');
    expectNear(await relative(), Math.hypot(before, 0.003 / Math.sqrt(3)), 0.03);
  });

  test.for([
    ['TBD', 'It lacks laboratory.traceability.gauges'],
    ['Certificate 12, due 2016', 'a calibration was due in 2016'],
    ['Certificate 12, valid until 31.03.2025', 'a calibration was due in 2025'],
    ['Serial numbers 131077 and 131078', 'but not 900001 or 900002'],
  ])('are not vouched for by the text %o', async ([gauges, message], { scene }) => {
    const it = await swept(scene, { traceability: { ...LABORATORY.traceability, gauges } });
    await expect(it.issue(1)).rejects.toThrow(message);
  });
});

describe('U', () => {
  test('is never below the capability, which the guard band uses, and other rows are marked', async ({ scene }) => {
    const capability = [{ from: '1 umol/s', to: '10 umol/s', expanded: '1.52 %' }];
    const it = await swept(scene, { capability });
    const [low, high] = (await it.draft('--job', 1)).runs[0].results;
    expectNear(low.expanded, 0.0152 * low.standard, 1e-12);
    expect([low.verdict, low.notes, high.verdict, high.notes]).toEqual([
      'fail',
      [],
      'pass',
      [expect.stringContaining('outside')],
    ]);
    expect((await it.json('points')).points.map(({ verdict }) => verdict)).toEqual(['fail', 'pass']);
    await it.draft('--job', 1, '--format', 'csv');
    expect(parseCsv(textOf(scene))[0].U_percent_of_reading).toBe(1.6);
  });

  test("below NIST's own needs a reason", async ({ scene }) => {
    const keys = [
      'geometry',
      'viscosity',
      'gauge_span',
      'bore_shape',
      'bore_shape_coiled',
      'model',
      'pressure_virial',
      'viscosity_virial',
    ];
    const uncertainty = {
      ...Object.fromEntries(keys.map((key) => [key, '0 %'])),
      temperature: '0 K',
      gauge_accuracy: '0 Pa',
      gauge_reproducibility: '0 Pa',
    };
    const it = await swept(scene, {}, { set_points: '100 %', average: '30 s' }, { keys: { uncertainty } });
    await expect(it.issue(1)).rejects.toThrow('A U is below 0.04 %');
  });

  test('allows for a leak that was not checked, and the draft says what is assumed', async ({ scene }) => {
    const it = await swept(scene, {}, { set_points: '1 %; 60 %' });
    const { runs, scale, obstacles, assurance } = await it.draft('--job', 1, '--resolution', '0.000001 sccm');
    expect(runs[0].results[0].expanded * scale.mol_s).toBeGreaterThan((2 * 2e-9) / Math.sqrt(3));
    expect(scale.resolution).toBe((await it.draft('--job', 1)).scale.resolution);
    expect(obstacles).toEqual([expect.stringContaining('No leak check was made, although a flow is below')]);
    expect(assurance.unchecked.join(' ')).toMatch(
      /no calibration record.*no capability.*No leak check.*blocked capillary.*password/,
    );
    expect(assurance.assumptions).toMatch(/assumptions: \d+ % at 0\.\d+ sccm \(most of all .*\), and \d+ % at/);
    await it.edit(1, { before: 'leak-check' });
    await it.sweep(1);
    expect((await it.draft('--job', 1)).obstacles).toEqual([]);
  });
});

describe('one truth', () => {
  test('a later certificate replaces the earlier, and states the wider tolerance', async ({ scene }) => {
    const it = await swept(scene, {}, { tolerance_reading: '0.1 %', number: 'C-1' });
    await it.issue(1);
    await it.sweep(1, 'as left');
    await it.issue(1, { number: 'C-2', tolerance: { reading: '5 %' } });
    const { runs } = await it.draft('C-2');
    expect(textOf(scene)).toContain('This certificate replaces C-1');
    expect(runs[0].departures).toEqual([expect.stringMatching(/was 0.1 % of reading .* changed to 5 % of reading/)]);
    expect((await it.json('certificates')).certificates.map((one) => one.replaced_by)).toEqual(['C-2', undefined]);
    await expect(it.issue(undefined, { amend: 'C-1', reason: 'late' })).rejects.toThrow('has been replaced by C-2');

    await it.open({ ...QUICK, ...customer('Acme') });
    await it.sweep(2);
    await it.issue(2, { number: 'C-3' });
    await it.sweep(2);
    expect((await it.issue(2)).supersedes).toEqual(['C-3']);
    await it.sweep(2);
    const { number } = await it.issue(undefined, { sweep: 5, item: 'Controller', ...customer('Acme') });
    const { warnings } = await it.draft('--amend', number, '--reason', 'A slip', '--customer', 'Other');
    expect(warnings).toEqual([expect.stringContaining('of the same job is for another customer')]);
  });

  test('what was done to a point is stated, however the points are chosen', async ({ scene }) => {
    const it = await swept(scene, {}, { tolerance_reading: '0.1 %' });
    await it.call('retake', { point: 1, reason: 'A door slammed' });
    await it.end();
    await it.call('amend', { point: 2, device: '30.1 sccm', reason: 'Misread' });
    for (const undo of [false, true]) await it.call('void', { point: 3, reason: 'In doubt', undo });
    const { runs } = await it.draft('--points', '2', '--customer', 'Acme');
    expect(runs[0].departures.slice(1)).toEqual([
      'Point 1 is void, and left out: A door slammed. It was made void on 2026-06-01, and had the verdict fail. It was taken again as point 3.',
      expect.stringMatching(
        /^The indication of point 2 was changed from (29\.99|30\.00)\d* sccm to 30.1 sccm on 2026-06-01: Misread\.$/,
      ),
      'Point 3 was made void on 2026-06-01: In doubt.',
      'Point 3 was made valid again on 2026-06-01: In doubt.',
      'Valid points that are not reported here: 3. Of those, these had failed: 3.',
    ]);
  });

  test('a withdrawn certificate keeps its bytes and its number, and frees its points', async ({ scene }) => {
    const it = await swept(scene);
    await it.issue(1, { number: 'C-1' });
    await it.draft('C-1');
    const before = textOf(scene);
    expect((await it.cli('certificate', '--withdraw', 'C-1')).stderr).toContain('give the --reason');
    await it.json('certificate', '--withdraw', 'c-1', '--reason', 'Acme sent the wrong item');
    await expect(it.call('withdraw', { number: 'C-1', reason: 'again' })).rejects.toThrow(
      'was withdrawn on 2026-06-01',
    );
    await expect(it.issue(undefined, { amend: 'C-1', reason: 'late' })).rejects.toThrow('was withdrawn');
    expect((await it.draft('C-1')).withdrawn.reason).toBe('Acme sent the wrong item');
    expect(textOf(scene)).toBe(before);
    await expect(it.issue(1, { number: 'c-1' })).rejects.toThrow('The number c-1 is taken');
    await it.draft((await it.issue(1)).number);
    expect(textOf(scene)).toContain('the withdrawn certificate C-1');
    expect(JSON.stringify(it.events())).not.toContain('Acme');
    expect(await it.json('verify')).toMatchObject({ ok: true });
  });
});

describe('the forms', () => {
  const PIXEL = Buffer.from(
    'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==',
    'base64',
  );
  const ROOM = {
    conditions: '',
    room_temperature: '22.5 to 23.5 C',
    room_humidity: '45 %',
    adjustment: 'Span lowered',
  };

  test('show the logo, the room and the pressure at the item, and say SIMULATED on every page', async ({ scene }) => {
    const logo = scene.write('logo.png', PIXEL);
    const it = await swept(scene, { logo, accreditation: { mark: logo, text: 'D-K-00000' } }, ROOM);
    const { number } = await it.issue(1);
    const { at_item: atItem } = await it.draft(number);
    expect(atItem.pressures_pa).toEqual([(await it.json('points')).points.map((point) => point.p1_pa)]);
    expect(textOf(scene)).toMatch(/<img.*<img.*D-K-00000.*22.5 to 23.5 °C.*45 %.*Span lowered.*System of Units/s);
    await it.json('report', '-o', join(scene.dir, 'report.html'));
    expect(textOf(scene, 'report.html')).toContain('SIMULATED');
    await it.draft(number, '--format', 'pdf');
    const pages = (await runWell(scene.needs('pdftotext'), [join(scene.dir, 'draft.html'), '-']))
      .split('\f')
      .slice(0, -1);
    expect(pages.length).toBeGreaterThan(1);
    expect(pages.filter((page) => !page.startsWith('SIMULATED'))).toEqual([]);
    expect(await runWell('pdfimages', ['-list', join(scene.dir, 'draft.html')])).toMatch(/ image .*\n[^]* image /);

    scene.write('logo.png', PIXEL.subarray(0, 50));
    await expect(it.issue(undefined, { amend: number, reason: 'a slip' })).rejects.toThrow('not a whole PNG');
  });

  test.for([['rsa:2048'], ['ec', '-pkeyopt', 'ec_paramgen_curve:P-256']])(
    'have a DCC that xmlsec1 finds signed with %o',
    async (kind, { scene }) => {
      const [key, cert, file] = ['key.pem', 'cert.pem', 'draft.html'].map((name) => join(scene.dir, name));
      const xmlsec = scene.needs('xmlsec1');
      await runWell(scene.needs('openssl'), [
        'req',
        '-x509',
        '-newkey',
        ...kind,
        '-nodes',
        '-subj',
        '/CN=Flow lab',
        '-keyout',
        key,
        '-out',
        cert,
      ]);
      const details = { ...ROOM, customer: 'Müller & <Söhne>\n"x"\u2028y' };
      const it = await swept(scene, { standards: standards(), signing: { key: cert, cert } }, details, {
        start: new Date(Date.now() + 60_000).toISOString(),
      });
      await expect(it.issue(1)).rejects.toThrow('laboratory.signing.key is not a private key');
      await it.reloadWith({ signing: { key, cert } });
      const { runs } = await it.draft((await it.issue(1)).number, '--format', 'dcc');
      const verify = (path) =>
        runWell(xmlsec, ['--verify', '--id-attr:Id', 'SignedProperties', '--trusted-pem', cert, path]);
      await verify(file);
      await expect(
        verify(scene.write('forged.xml', textOf(scene).replace('pass pass', 'pass fail'))),
      ).rejects.toThrow();
      if (process.env.QCFM_DCC_SCHEMA)
        await runWell('xmllint', ['--nonet', '--noout', '--schema', process.env.QCFM_DCC_SCHEMA, file]);

      const valueOf = async (refType, path) =>
        (
          await runWell(scene.needs('xmllint'), [
            '--xpath',
            `string(//*[@refType='basic_${refType}']${path.replace(/\/(\w+)/g, "/*[local-name()='$1']")})`,
            file,
          ])
        ).trim();
      const [{ standard, expanded }] = runs[0].results;
      const limit = async (refType) =>
        Number.parseFloat(await valueOf(refType, '/hybrid/realListXMLList[2]/valueXMLList'));
      expectNear(await limit('toleranceLimitLower'), -0.02 * standard, 1e-5);
      expectNear(await limit('acceptanceLimitUpper'), 0.02 * standard - expanded, 1e-5);
      expect([
        await valueOf('conformity', '/conformity'),
        await valueOf('temperatureMax', '/real/value'),
        await valueOf('humidityRelativeMin', '/real/value'),
        await valueOf('normalUsed', '//identification[2]/value'),
      ]).toEqual(['pass', '296.65', '0.45', 'K-default']);
    },
  );
});
