import { createServer } from 'node:http';
import { expect } from 'vitest';
import { test } from '../../support/basics.js';
import { customer, QUICK, simulateJobs } from '../../support/jobs.js';

/** `status` gives what to answer, or nothing for a receiver that hangs. */
async function receiver(scene, status) {
  const posts = [];
  const server = createServer(async (request, response) => {
    posts.push({ path: request.url, ...JSON.parse(Buffer.concat(await request.toArray())) });
    const code = status(posts.length);
    if (code) response.writeHead(code).end();
    server.emit('post');
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  scene.defer(() => server.close().closeAllConnections());
  async function received(count) {
    while (posts.length < count) await new Promise((resolve) => server.once('post', resolve));
  }
  return { posts, received, url: `http://127.0.0.1:${server.address().port}/s3cret` };
}

test('the receiver hears that a sweep has ended, asks or has stopped, and that the bench is not safe', async ({
  scene,
}) => {
  const { posts, received, url } = await receiver(scene, () => 204);
  const it = await simulateJobs(scene, { keys: { notify: { url } } });
  const newest = async (event) => {
    while (!posts.some((post) => post.event === event)) await received(posts.length + 1);
    return posts.find((post) => post.event === event);
  };
  await it.open({ ...QUICK, ...customer('Acme'), tolerance_reading: '1 %' });
  await it.sweep(1);
  expect(await newest('sweep_ended')).toMatchObject({
    id: 'demo',
    path: '/s3cret',
    sweep: 1,
    job: 1,
    verdicts: { fail: 1, pass: 1 },
  });

  await it.edit(1, { controller: 'manual' });
  await it.call('sweep', { job: 1 });
  await it.status(({ procedure }) => procedure?.question);
  expect((await newest('question')).text).toMatch(/^Sweep 2 of job 1 asks: Set the flow to 20 %/);
  await it.call('cancel');
  expect(await newest('sweep_stopped')).toMatchObject({ sweep: 2, state: 'cancelled' });

  await it.edit(1, { controller: '', retries: '0' });
  await it.call('sweep', { job: 1 });
  await it.averaging(1);
  await it.flip('mfc dead');
  await it.end();
  expect((await newest('bench_unsafe')).text).toContain('THE BENCH MAY NOT BE SAFE: the set point of the item on left');
  expect(JSON.stringify(posts)).not.toContain('Acme');
});

test('a receiver that hangs holds up nothing, is tried three times, and is never named', async ({ scene }) => {
  const { posts, received, url } = await receiver(scene, () => undefined);
  const it = await simulateJobs(scene, { keys: { notify: { url } } });
  await it.open(QUICK);
  await it.sweep(1);
  const { seq } = await it.call('status');
  for (const [count, seconds] of [
    [1, 16],
    [2, 41],
    [3, 11],
  ]) {
    await received(count);
    await it.skip(10 * seconds);
  }
  const status = await it.call('status');
  expect(status).toMatchObject({ state: 'online', notify_failure: 'it did not answer within 10 s' });
  expect([posts.length, status.seq - seq]).toEqual([3, expect.closeTo(680, -1)]);
  expect(it.daemon.stderr).toContain('has not taken a notice');
  expect(it.daemon.stderr + JSON.stringify([status, it.events()])).not.toContain('s3cret');
});
