// An issued certificate of any age, its amendment and its withdrawal.
import type { VNode } from 'preact';
import type { IssuedCertificate } from '../../../record/certificate.js';
import { CERTIFICATE_FIELDS, DETAIL_FIELDS, type Fields, fieldsOf } from '../../../record/job-fields.js';
import { MAIN_DETAILS, MORE_DETAILS, REQUIRED } from '../job/review.js';
import { Button, Form, OutcomeOf, Panel } from '../parts/blocks.js';
import { FieldGrid, MoreFields, TextField } from '../parts/fields.js';
import { useSignatory } from '../parts/login.js';
import { command } from '../state/daemon.js';
import { go } from '../state/route.js';
import { useKept } from '../state/shared.js';
import { useAction, useRead } from '../state/work.js';
import { DraftPanel } from './draft.js';
import { IssuedPanel } from './issued.js';

const TABLE = {
  ...DETAIL_FIELDS,
  ...CERTIFICATE_FIELDS,
  reason: { label: 'Reason for the amendment', kind: 'lines' },
} as const;

type Typed = Fields & { readonly reason?: string };

/** An amendment takes over whatever it is not told. A null takes something away. */
function requestOf(amend: string, { reprocess, ...typed }: Typed): Record<string, unknown> {
  const changes = Object.entries(typed).map(([key, text]) => [key, text.trim() || null] as const);
  return { amend, ...Object.fromEntries(changes), ...(reprocess && { reprocess: reprocess === 'true' }) };
}

function Amendment({ original }: { readonly original: IssuedCertificate }): VNode {
  const name = `amendment of ${original.number} at ${original.authorisation.time}`;
  const [typed, setTyped] = useKept<Typed | null>(name, null);
  if (!typed)
    return (
      <div class="panel buttons">
        <Button onClick={() => setTyped({})}>Amend it</Button>
        <span class="soft">An amendment is a new certificate, which names this one and replaces it.</span>
      </div>
    );
  const { correction_table, polynomial } = original.request;
  const stated = fieldsOf(TABLE, { ...original.details, correction_table: correction_table || undefined, polynomial });
  const grid = {
    table: TABLE,
    values: { ...stated, ...typed },
    onChange: (change: Typed) => setTyped({ ...typed, ...change }),
  };
  const onIssued = ({ number }: { number: string }): void => {
    setTyped(null);
    go('certificates', number);
  };
  return (
    <div class="columns">
      <Panel title="Amendment" aside={<Button onClick={() => setTyped(null)}>Drop it</Button>}>
        <FieldGrid {...grid} names={['reason', ...MAIN_DETAILS]} required={['reason', ...REQUIRED]} />
        <MoreFields {...grid} title="More details, and corrections" names={MORE_DETAILS} />
      </Panel>
      <DraftPanel name={name} request={requestOf(original.number, typed)} typed="" onIssued={onIssued} />
    </div>
  );
}

function Withdrawal({ number }: { readonly number: string }): VNode {
  const [reason, setReason] = useKept<string | null>(`withdrawal of ${number}`, null);
  const signatory = useSignatory(`withdrawal of ${number}`);
  const action = useAction(`withdraw ${number}`);
  if (reason === null)
    return (
      <div class="panel buttons">
        <Button onClick={() => setReason('')}>Withdraw it</Button>
        <span class="soft">A withdrawn certificate stays in the store, and is no longer in force.</span>
      </div>
    );
  const withdraw = (): void =>
    action.run(async () => {
      await command('withdraw', { number, reason, by: signatory.by() });
      setReason(null);
    });
  return (
    <Panel id="withdrawal" title="Withdrawal" aside={<Button onClick={() => setReason(null)}>Keep it</Button>}>
      <Form onSubmit={withdraw}>
        <TextField label="Reason for the withdrawal" kind="lines" isRequired value={reason} onChange={setReason} />
        {signatory.field}
        <Button kind="danger" disabled={!signatory.maySign || action.isBusy}>
          Withdraw for good
        </Button>
      </Form>
      <OutcomeOf action={action} />
    </Panel>
  );
}

export function CertificatePage({ number }: { readonly number: string }): VNode {
  const { value: found } = useRead('issued', { number });
  return (
    <div class="stack">
      <IssuedPanel number={number} isAtHome />
      {found && !found.replaced_by && !found.withdrawn && (
        <>
          <Amendment original={found.certificate} />
          <Withdrawal number={found.number} />
        </>
      )}
    </div>
  );
}
