// The commands that stop the gas, and the one that moves a valve. A move toward safety is never refused.
import type { Bench } from '../bench/bench.js';
import type { Call } from '../bench/call.js';
import { causeOf, DeviceFault } from '../bench/device.js';
import { Valves } from '../bench/valves.js';
import { Refusal } from '../common/errors.js';
import type { MeterView } from '../meter/views.js';
import type { Runner } from '../procedures/runner/runner.js';
import type { ArgsOf, Handlers, ResultOf } from './contract.js';

export function isTowardSafety(meter: MeterView, bench: Bench, { name, position }: ArgsOf<'valve'>): boolean {
  const spec = meter.config.bench.valves[name];
  if (!spec) return false;
  if (name === 'inlet') return position === 'closed';
  // The bypass lets out the gas that a blocked capillary is holding.
  const releasesPressure = name === 'outlet' || (bench.problem ?? bench.pending) !== undefined;
  return position === spec.safe || (position === 'open' && releasesPressure);
}

export function safetyCommands(
  meter: MeterView,
  bench: Bench,
  runner: Runner,
): Pick<Handlers, 'cancel' | 'safe' | 'valve'> {
  const outcome = (): ResultOf<'safe'> => ({ bench: bench.state, pending: bench.pending, warning: bench.problem });

  /** It does not wait its turn. A procedure would move the valve back, so that is cancelled. */
  async function moveTowardSafety({ name, position }: ArgsOf<'valve'>): Promise<void> {
    const moving = bench.ports.use((lines) => new Valves(meter.config.bench.valves, lines).move(name, position));
    if (runner.isDriving) void runner.cancel(`the operator has set the ${name} valve ${position}`);
    bench.overrule(name, position);
    await moving;
  }

  /** The operator's own act, as at a tap: it is not undone afterwards, unless a gauge is in danger. */
  function move({ name, position }: ArgsOf<'valve'>, call: Call): Promise<void> {
    return runner.run(
      {
        name: 'movement of a valve',
        drives: true,
        setUp: () => undefined,
        carryOut(_, { valves }) {
          if (position === 'open' && valves.has(name)) bench.stopLooking();
          return valves.move(name, position);
        },
      },
      call,
    );
  }

  return {
    async cancel() {
      const cancelled = await runner.cancel();
      if (!cancelled) throw new Refusal('no procedure is running. qcfm safe stops the gas, whoever has started it');
      return { cancelled, ...outcome() };
    },
    async safe() {
      const cancelling = runner.cancel();
      bench.stopAll();
      meter.announce('safe', 'the operator has asked for the gas to be stopped');
      await Promise.all([cancelling, bench.verdict()]);
      return outcome();
    },
    async valve(args, call) {
      const { name, position } = args;
      await (isTowardSafety(meter, bench, args) ? moveTowardSafety(args) : move(args, call)).catch((error: unknown) => {
        if (!(error instanceof DeviceFault)) throw error;
        throw new Refusal(`the ${name} valve could not be set ${position} (${causeOf(error)})`);
      });
      meter.announce('valve', `the operator has set the ${name} valve ${position}`, { ...call.actor, name, position });
      return { name, position };
    },
  };
}
