// What is running on the bench, its questions, and the procedures that need no plan.
import { duration, inKilopascals, plusMinus } from '../../../common/format.js';
import { gasAndElement } from '../../../record/derived.js';
import type { Snapshot } from '../../snapshot.js';
import { byId, create, fill, setText } from '../dom.js';
import { attempt, command } from './daemon.js';
import { field, onSubmit, valuesOf } from './widgets.js';

const PROCEDURES: Record<string, (args: object) => Promise<string>> = {
  async 'leak-check'(args) {
    const check = await command('leak-check', args);
    return `The leak is ${plusMinus(check.leak_mol_s * 1e9, check.u_leak_mol_s * 1e9, 'nmol/s')} (k = 1) at ${inKilopascals(check.pressure_pa, 0)}.`;
  },
  async purge(args) {
    const { volumes, gas } = await command('purge', args);
    return `Purged with ${volumes.toFixed(1)} volumes of ${gas}.`;
  },
  async tare(args) {
    const tare = await command('tare', args);
    return `Tared: offset ${plusMinus(tare.offset_pa, tare.u_offset_pa, 'Pa')}.`;
  },
};

let question: number | undefined;
let sweep: number | undefined;

export function setUpBench(): void {
  onSubmit('procedures', (name) =>
    attempt('procedure-outcome', async () => `✓ ${await PROCEDURES[name]!(valuesOf('procedures'))}`),
  );
  onSubmit('answer', () =>
    attempt(
      'bench-outcome',
      async () => void (await command('answer', { text: field('answer', 'text').value, question })),
    ),
  );
  onSubmit('running', () =>
    attempt('bench-outcome', async () => {
      const { cancelled, warning } = await command('cancel', {});
      return warning ? `⚠ ${warning}` : `✓ The ${cancelled} is cancelled.`;
    }),
  );
  onSubmit('stop-gas', () =>
    attempt('bench-outcome', async () => {
      const { bench, warning } = await command('safe', {});
      if (warning) return `⚠ ${warning}`;
      return bench === 'idle'
        ? '✓ The gauges show that no gas enters.'
        : '✓ The flow is stopped, and the tubing is still emptying.';
    }),
  );
  onSubmit('vouch', () =>
    attempt('bench-outcome', async () => {
      const { warning } = await command('confirm', { safe: true });
      return warning ? `⚠ Confirmed, but ${warning}.` : '✓ Confirmed.';
    }),
  );
}

export function showBench(snapshot: Snapshot | undefined): void {
  const { procedure, problems = [], problem_codes: codes = [] } = snapshot?.status ?? {};
  const { flow_mol_s: flow, u_flow_mol_s: u = 0, p1_pa: p1, gas = '', element, quality } = snapshot?.reading ?? {};
  const reading =
    flow !== undefined &&
    p1 !== undefined &&
    `${plusMinus(flow * 1e6, u * 1e6, 'µmol/s')} of ${gasAndElement({ gas, element })}, ${quality}; P1 ${inKilopascals(p1, 1)}`;
  setText('reading', reading || 'no flow can be given');
  fill('problems', problems, (problem) => create('li', `✕ ${problem}`));
  byId('vouch').hidden = !codes.includes('bench_unsafe') && !codes.includes('device_changed');

  // What was said of the last sweep is not true of the next, nor of none.
  if (snapshot && procedure?.sweep !== sweep) setText(sweep === undefined ? 'bench-outcome' : 'plan-outcome', '');
  if (snapshot) sweep = procedure?.sweep;
  byId('running').hidden = !procedure || procedure.name === 'dry run';
  const left = procedure?.time_left_s === undefined ? '' : `, about ${duration(procedure.time_left_s)} left`;
  setText('doing', procedure ? `${procedure.name}${left}: ${procedure.text}` : '');
  const bar = byId<HTMLProgressElement>('progress');
  if (procedure?.fraction === undefined) bar.removeAttribute('value');
  else bar.value = procedure.fraction;

  byId('answer').hidden = !procedure?.question;
  setText('question', procedure?.question?.text ?? '');
  if (procedure?.question && procedure.question.id !== question) {
    field('answer', 'text').value = '';
    field('answer', 'text').focus();
  }
  question = procedure?.question?.id;
}
