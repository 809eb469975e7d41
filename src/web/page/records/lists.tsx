// Lists of jobs, certificates and sweeps, and the links between them.
import type { VNode } from 'preact';
import type { Found, JobState } from '../../../lab/jobs/view.js';
import { Badge } from '../parts/blocks.js';
import { Table } from '../parts/tables.js';
import { addressOf } from '../state/route.js';

export function StateBadge({ state }: { readonly state: JobState }): VNode {
  return <Badge tone="plain">{state}</Badge>;
}

export function ItemLink({ serial }: { readonly serial?: string }): VNode | null {
  return serial?.trim() ? <a href={addressOf('items', serial)}>{serial}</a> : null;
}

export function CertificateLink({ number }: { readonly number: string }): VNode {
  return <a href={addressOf('certificates', number)}>{number}</a>;
}

const words = (text: string | undefined): VNode => <span class="words">{text}</span>;

export function JobList({ jobs }: Pick<Found, 'jobs'>): VNode {
  const rows = jobs.map((one) => ({
    cells: [
      <a href={addressOf('jobs', one.job)}>Job {one.job}</a>,
      <StateBadge state={one.state} />,
      <ItemLink serial={one.serial_number} />,
      words(one.customer),
      one.model,
      one.opened.slice(0, 10),
    ],
  }));
  return (
    <Table name="List of jobs" header={['job', 'state', 'serial number', 'customer', 'model', 'opened']} rows={rows} />
  );
}

export function CertificateList({ certificates }: Pick<Found, 'certificates'>): VNode {
  const rows = certificates.map((one) => ({
    cells: [
      <CertificateLink number={one.number} />,
      <ItemLink serial={one.serial_number} />,
      words(one.customer),
      one.issued.slice(0, 10),
      one.replaced_by ? (
        <>
          replaced by <CertificateLink number={one.replaced_by} />
        </>
      ) : one.withdrawn ? (
        'withdrawn'
      ) : (
        'in force'
      ),
    ],
  }));
  return (
    <Table
      name="List of certificates"
      header={['certificate', 'serial number', 'customer', 'issued', 'state']}
      rows={rows}
    />
  );
}

export function SweepList({ sweeps }: Pick<Found, 'sweeps'>): VNode {
  const rows = sweeps.map((one) => ({
    cells: [
      <a href={addressOf('sweeps', one.sweep)}>Sweep {one.sweep}</a>,
      <ItemLink serial={one.serial_number} />,
      one.model,
      one.gas,
      one.started.slice(0, 10),
      one.state,
    ],
  }));
  return (
    <Table name="List of sweeps" header={['sweep', 'serial number', 'model', 'gas', 'started', 'state']} rows={rows} />
  );
}
