// The verdict and every doubt, beside the button that issues. What is issued is the draft that stands here.
import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { Listed } from '../../../lab/certificate/issued.js';
import { Button, Form, Message, Note, OutcomeOf, Panel } from '../parts/blocks.js';
import { TextField } from '../parts/fields.js';
import { labelOfMissing } from '../parts/labels.js';
import { useSignatory } from '../parts/login.js';
import { command } from '../state/daemon.js';
import { useKept } from '../state/shared.js';
import { useAction, useRead } from '../state/work.js';
import { doubtsIn, Downloads, Verdicts } from './results.js';

interface Props {
  /** What is typed here is kept under this name. */
  readonly name: string;
  readonly request: Record<string, unknown>;
  /** Stands for what has been typed into a job. It is left out while that is on its way to the daemon. */
  readonly typed?: string;
  readonly onIssued: (certificate: Listed) => unknown;
}

/** A reason holds only for the reservations that stood there when it was typed. */
interface Acceptance {
  readonly reason: string;
  readonly of: string;
}

const NO_ACCEPTANCE: Acceptance = { reason: '', of: '' };

export function DraftPanel({ name, request: asked, typed, onIssued }: Props): VNode {
  const [acceptance, setAcceptance] = useKept<Acceptance>(`acceptance of ${name}`, NO_ACCEPTANCE);
  const request = acceptance.reason.trim() ? { ...asked, accept: acceptance.reason } : asked;
  const query = { request: JSON.stringify(request) };
  const { value: draft, error, isFresh } = useRead('draft', query, typed);
  const signatory = useSignatory(name);
  const reservations = draft?.certificate.assurance?.reservations.join(' ');
  useEffect(() => {
    if (reservations !== undefined && acceptance.reason && reservations !== acceptance.of) setAcceptance(NO_ACCEPTANCE);
  }, [reservations]);
  const action = useAction(`issue ${name}`);
  if (!draft)
    return (
      <Panel id="draft" title="Certificate">
        {error ? <Message tone="bad" text={error} /> : <Note tone="plain">Making the draft…</Note>}
      </Panel>
    );

  const { certificate, digest, warnings } = draft;
  const { missing, obstacles, details, amends, supersedes, assurance } = certificate;
  const doubts = [...doubtsIn(certificate), ...warnings];
  const canIssue = signatory.maySign && isFresh && typed !== undefined && !missing.length && !obstacles.length;
  const issue = (): void =>
    action.run(async () => {
      const issued = await command('authorise', { request, by: signatory.by(), digest });
      signatory.forget();
      setAcceptance(NO_ACCEPTANCE);
      await onIssued(issued);
    });
  return (
    <Panel id="draft" title="Certificate">
      <p class="lead">
        For {details.customer ?? '?'}, serial number {details.serial_number ?? '?'}.
      </p>
      {amends && (
        <Note tone="plain">
          It replaces {amends.number}. {amends.change}
        </Note>
      )}
      {supersedes && (
        <Note tone="doubtful">It replaces {supersedes.join(' and ')}, which holds some of the same points.</Note>
      )}
      <Verdicts certificate={certificate} />
      <div id="doubts">
        {doubts.map((doubt) => (
          <Message tone="doubtful" text={doubt} />
        ))}
        {!doubts.length && <Note tone="plain">qcfm has noted no doubt about these results.</Note>}
        {obstacles.map((obstacle) => (
          <Message tone="bad" text={obstacle} />
        ))}
        {missing.length > 0 && <Note tone="bad">Still to fill in: {missing.map(labelOfMissing).join(', ')}.</Note>}
      </div>
      {assurance && (
        <details id="unchecked">
          <summary>What was not checked, and what is assumed</summary>
          {[...assurance.unchecked, assurance.assumptions].map((text) => text && <p>{text}</p>)}
        </details>
      )}
      {reservations && (
        <TextField
          label="Reason for accepting the reservations"
          kind="lines"
          isRequired
          value={acceptance.reason}
          onChange={(reason) => setAcceptance({ reason, of: reservations })}
        />
      )}
      <Downloads query={query} digest={digest} />
      <Form onSubmit={issue}>
        {signatory.field}
        <Button kind="main" disabled={!canIssue || action.isBusy}>
          {amends ? 'Issue the amendment' : 'Issue the certificate'}
        </Button>
      </Form>
      <OutcomeOf action={action} />
    </Panel>
  );
}
