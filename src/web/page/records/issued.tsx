import type { VNode } from 'preact';
import { Message, Note, Panel } from '../parts/blocks.js';
import { Facts } from '../parts/tables.js';
import { addressOf } from '../state/route.js';
import { useRead } from '../state/work.js';
import { CertificateLink, ItemLink } from './lists.js';
import { doubtsIn, Downloads, Verdicts } from './results.js';

interface Props {
  readonly number: string;
  /** It stands on its own screen, where it can be amended. */
  readonly isAtHome?: boolean;
}

export function IssuedPanel({ number, isAtHome }: Props): VNode {
  const { value: found, error } = useRead('issued', { number });
  if (!found) return <Message tone={error ? 'bad' : 'plain'} text={error ?? 'Loading…'} />;
  const { certificate, replaced_by: successor, amends, supersedes = [], withdrawn, job } = found;
  const rows = [
    ['Customer', found.customer],
    [
      'Item',
      <>
        {found.item}, serial <ItemLink serial={found.serial_number} />
      </>,
    ],
    ['Issued', `${found.issued.slice(0, 10)} by ${found.authorised_by}`],
    ...[...(amends ? [amends] : []), ...supersedes].map((one) => ['Replaces', <CertificateLink number={one} />]),
    ...(job && isAtHome ? [['Job', <a href={addressOf('jobs', job)}>Job {job}</a>]] : []),
  ];
  return (
    <Panel class="issued" title={`Certificate ${found.number} is ${withdrawn ? 'withdrawn' : 'issued'}`}>
      {successor && (
        <Note tone="bad">
          It has been replaced by <CertificateLink number={successor} />.
        </Note>
      )}
      {withdrawn && (
        <Note tone="bad">
          It was withdrawn on {withdrawn.time.slice(0, 10)} by {withdrawn.by}: {withdrawn.reason}
        </Note>
      )}
      {found.is_outdated && !withdrawn && !successor && (
        <Note tone="bad">A point has been corrected, made void or taken since it was issued. Amend it.</Note>
      )}
      <Facts rows={rows} />
      <Verdicts certificate={certificate} />
      {doubtsIn(certificate).map((doubt) => (
        <Message tone="doubtful" text={doubt} />
      ))}
      <Downloads query={{ number }} />
      {!isAtHome && <a href={addressOf('certificates', number)}>Amend this certificate</a>}
    </Panel>
  );
}
