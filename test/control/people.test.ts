import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { freePort, sleep, test, until } from '../support/basics.js';
import { customer, QUICK, simulateJobs } from '../support/jobs.js';
import { PASSWORD, people } from '../support/people.js';
import { replace } from '../support/simulated/clock.js';

async function staffed(scene) {
  const port = await freePort();
  const it = await simulateJobs(scene, { keys: { http: { listen: port } }, mqtt: { commands: true } });
  await it.reloadWith({ people: await people() });
  await it.open({ ...QUICK, ...customer('Acme') });
  const request = async (path, session = '', body) => {
    const headers = { 'content-type': 'application/json', 'qcfm-session': session };
    const options = body ? { method: 'POST', headers, body: JSON.stringify(body) } : { headers };
    const response = await fetch(`http://127.0.0.1:${port}/api/${path}`, options);
    return { ...(await response.json()), code: response.status };
  };
  const tryLogin = (name, password = PASSWORD) => request('login', '', { name, password });
  return Object.assign(it, { request, tryLogin, logIn: async (name) => (await tryLogin(name)).result.session });
}

describe('once people are named', () => {
  test('the page stops the gas for anyone, and does the rest for those who have logged in', async ({ scene }) => {
    const it = await staffed(scene);
    const reads = [
      'records',
      'job?job=1',
      'search',
      'item?serial=900100',
      'choices',
      'checks',
      'draft',
      'certificate',
      'issued',
      'sweep',
    ];
    for (const path of reads) expect(await it.request(path, 'guessed'), path).toMatchObject({ code: 401 });
    for (const [name, args] of [
      ['valve', { name: 'inlet', position: 'open' }],
      ['job', { job: 1 }],
      ['sweep', { job: 1 }],
      ['tare', {}],
    ])
      expect(await it.request(`command/${name}`, '', args), name).toMatchObject({ code: 401 });
    expect(JSON.stringify(await it.request('status'))).not.toMatch(/Acme|scrypt/);

    const hand = await it.logIn('HAND');
    expect((await it.request('job?job=1', hand)).job.fields.customer).toBe('Acme');
    await it.clock.atRealSpeed(it.request('command/valve', hand, { name: 'inlet', position: 'open' }));
    await it.flip('mfc set SETPOINT=20');
    expect(await it.clock.atRealSpeed(it.request('command/safe', '', {}))).toMatchObject({ ok: true });
    it.expectSafe();
    await it.clock.atRealSpeed(it.request('command/sweep', hand, { job: 1 }));
    await it.end();
    for (const by of [undefined, 'head'])
      expect(await it.request('command/authorise', hand, { request: { job: 1 }, by })).toMatchObject({ ok: false });
    const head = await it.logIn('The head');
    const { result } = await it.request('command/authorise', head, { request: { job: 1 } });
    expect(await it.draft(result.number)).toMatchObject({
      authorisation: { by: 'The head' },
      assurance: { operators: ['The operator'] },
    });
    await it.skip(1);
    const actorOf = (code) => it.events().findLast((event) => event.code === code);
    expect(['sweep_started', 'point', 'certificate'].map(actorOf)).toMatchObject([
      { via: 'page', by: 'The operator' },
      { via: 'page', by: 'The operator' },
      { via: 'page', by: 'The head' },
    ]);
    await it.request('logout', head, {});
    expect((await it.request('records', head)).code).toBe(401);
    await it.reloadWith({ people: await people() });
    expect((await it.request('records', hand)).code).toBe(401);
  });

  test('only a signatory issues or withdraws, and never over the broker', async ({ scene }) => {
    const it = await staffed(scene);
    await it.sweep(1);
    await expect(it.issue(1)).rejects.toThrow('with their password');
    await it.historian.client.publish(
      'qcfm/demo/command/authorise',
      JSON.stringify({ request: { job: 1 }, by: 'head' }),
    );
    await until(() => it.historian.json('reply/authorise').length);
    expect(it.historian.json('reply/authorise')[0].error).toContain('no password may cross the broker');
    await it.historian.client.publish(
      'qcfm/demo/command/job',
      JSON.stringify({ job: 1, fields: { remarks: 'From afar' } }),
    );
    await until(() => it.events().some(({ command, via }) => command === 'job' && via === 'mqtt'));
    const issue = (name, password) => {
      replace(scene, process.env, 'QCFM_PASSWORD', password);
      return it.cli('certificate', '--job', 1, '--number', 'C-1', '--authorise', name, '-o', join(scene.dir, 'c.html'));
    };
    expect((await issue('hand', PASSWORD)).stderr).toContain('The operator is an operator');
    expect((await issue('head', 'a wrong one')).stderr).toContain('the name or the password is wrong');
    expect((await issue('head', PASSWORD)).code).toBe(0);
    await expect(it.call('withdraw', { number: 'C-1', reason: 'Spite', by: 'head' })).rejects.toThrow(
      'with their password',
    );
    await it.json('certificate', '--withdraw', 'C-1', '--reason', 'A trial', '--authorise', 'head');
    await it.skip(1);
    expect(it.events().at(-1)).toMatchObject({ code: 'certificate_withdrawn', via: 'socket', by: 'The head' });
    expect(JSON.stringify([it.events(), it.historian.json('meta'), it.daemon.stderr])).not.toMatch(
      /horse|wrong one|scrypt/,
    );
  });

  test('guessing is slowed, and qcfm person sets a new password', async ({ scene }) => {
    const it = await staffed(scene);
    for (let i = 0; i < 3; i++) expect((await it.tryLogin('head', `guess ${i}`)).code).toBe(401);
    expect((await it.tryLogin('head')).error).toContain('try again in 2 s');
    await sleep(2100);
    await it.tryLogin('head', 'guess');
    expect((await it.tryLogin('head')).error).toContain('try again in 4 s');
    expect((await it.tryLogin('hand')).ok).toBe(true);

    replace(scene, process.env, 'QCFM_PASSWORD', 'another secret');
    expect((await it.cli('person', 'Second', '--name', 'The deputy', '--role', 'signatory')).code).toBe(0);
    expect((await it.tryLogin('second', 'another secret')).result.name).toBe('The deputy');
    expect(readFileSync(it.config, 'utf8')).not.toContain('another secret');
  });
});
