// A point is taken again, corrected or made void, always with a reason.
import type { VNode } from 'preact';
import type { AmendedPoint } from '../../../record/amendments.js';
import { Button } from '../parts/blocks.js';
import { TextField } from '../parts/fields.js';
import { command } from '../state/daemon.js';
import { useKept } from '../state/shared.js';
import { type Action, done, type Outcome } from '../state/work.js';

interface Props {
  readonly point: AmendedPoint;
  readonly action: Action;
  readonly onDone: () => void;
}

export function PointChange({ point: shown, action, onDone }: Props): VNode {
  const { point, set_point: setPoint, direction, device_identity: device, void: whyVoid } = shown;
  const [typed, setTyped] = useKept(`point ${point} of ${shown.time}`, { reason: '', indication: '' });
  const { reason, indication } = typed;
  const act = (work: () => Promise<Outcome>) => (): void =>
    action.run(async () => {
      if (!reason.trim())
        throw new Error('“Reason” is missing. It is kept in the record, and goes onto the certificate');
      const outcome = await work();
      setTyped({ reason: '', indication: '' });
      onDone();
      return outcome;
    });
  const retake = act(async () =>
    done(`The set point ${setPoint} is being taken again.`, await command('retake', { point, reason })),
  );
  const correct = act(async () => {
    if (!indication.trim()) throw new Error('“Correct indication” is missing');
    return done(`Point ${point} is corrected.`, await command('amend', { point, device: indication, reason }));
  });
  const isVoid = whyVoid !== undefined;
  const toggle = act(async () =>
    done(
      `Point ${point} is ${isVoid ? 'valid again' : 'void'}.`,
      await command('void', { point, reason, undo: isVoid }),
    ),
  );
  const example = device?.signal ? (device.signal.kind === 'voltage' ? 'V' : 'mA') : device?.flow_unit.name;
  return (
    <fieldset class="inset">
      <legend>
        Point {point}, at {setPoint} {direction}
      </legend>
      <div class="fields">
        <TextField
          label="Reason"
          isRequired
          value={reason}
          onChange={(value) => setTyped({ ...typed, reason: value })}
        />
        {!isVoid && (
          <TextField
            label="Correct indication"
            hint={`with its unit, such as ${example}`}
            value={indication}
            onChange={(value) => setTyped({ ...typed, indication: value })}
          />
        )}
      </div>
      <div class="buttons">
        <Button disabled={action.isBusy} onClick={retake}>
          Take it again
        </Button>
        {!isVoid && (
          <Button disabled={action.isBusy} onClick={correct}>
            Correct it
          </Button>
        )}
        <Button disabled={action.isBusy} onClick={toggle}>
          {isVoid ? 'Make it valid again' : 'Make it void'}
        </Button>
        <Button onClick={onDone}>Close</Button>
      </div>
    </fieldset>
  );
}
