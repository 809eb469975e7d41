// What a certificate says, as far as whoever signs or sends it must know.
import type { VNode } from 'preact';
import { percent, roundTogether, significant } from '../../../common/format.js';
import type { Certificate, Run } from '../../../record/certificate.js';
import { Button, OutcomeOf } from '../parts/blocks.js';
import { Table } from '../parts/tables.js';
import { OverallVerdict, toneOf, VerdictBadge } from '../parts/verdict.js';
import { download, type Query, urlOf } from '../state/daemon.js';
import { useAction } from '../state/work.js';

const FORMS = [
  ['pdf', 'PDF'],
  ['html', 'HTML'],
  ['csv', 'CSV'],
  ['dcc', 'DCC'],
] as const;

const STAGES = { 'as found': 'As found', 'as left': 'As left' };

/** Only a draft has a digest. */
export function Downloads({ query, digest }: { readonly query: Query; readonly digest?: string }): VNode {
  const isDraft = digest !== undefined;
  const action = useAction(`download ${digest ?? JSON.stringify(query)}`);
  return (
    <>
      <div class="buttons">
        <span>{isDraft ? 'Read the draft:' : 'Download:'}</span>
        {FORMS.map(([format, text]) => (
          <Button
            kind={format === 'pdf' && !isDraft ? 'main' : 'quiet'}
            onClick={() => action.run(() => download(urlOf('certificate', { ...query, format })))}
          >
            {text}
          </Button>
        ))}
      </div>
      <OutcomeOf action={action} />
    </>
  );
}

function toleranceOf({ specification }: Run): string | undefined {
  if (!specification) return undefined;
  const { reading, full_scale: ofScale, combine } = specification.tolerance;
  const parts = [
    reading > 0 && `${significant(reading * 100)} % of reading`,
    ofScale > 0 && `${significant(ofScale * 100)} % of full scale`,
  ];
  return `Tolerance: ${parts.filter(Boolean).join(combine === 'sum' ? ' + ' : ' or, if larger, ')} (${specification.rule}).`;
}

export function Verdicts({ certificate }: { readonly certificate: Certificate }): VNode {
  const unit = certificate.scale.flow_unit.name;
  return (
    <>
      {certificate.runs.map((run) => {
        const isPartial = run.departures.some((text) => text.startsWith('These results hold'));
        const rows = run.results.map(
          ({ set_point: setPoint, direction = '', standard, error, expanded, is_zero: isZero, verdict }) => ({
            tone: toneOf(verdict),
            cells: [
              `${significant(setPoint ?? standard, 5)} ${direction}`,
              run.specification && <VerdictBadge verdict={verdict} />,
              roundTogether(error, expanded).join(' ± '),
              isZero ? '' : percent(error / standard, 2),
            ],
          }),
        );
        const of = run.stage && STAGES[run.stage];
        return (
          <>
            <OverallVerdict
              of={of}
              results={run.results}
              hasTolerance={run.specification !== undefined}
              lack={isPartial ? 'some points are missing' : undefined}
            />
            <details>
              <summary>
                Results{run.stage && ` ${run.stage}`}. {toleranceOf(run)}
              </summary>
              <Table
                name={`Results ${run.stage ?? ''} ${certificate.number ?? ''}`}
                header={[`flow (${unit})`, 'verdict', `error ± U (${unit})`, 'of reading']}
                rows={rows}
              />
            </details>
          </>
        );
      })}
    </>
  );
}

/** All that the certificate itself says against its results. */
export function doubtsIn({ runs, scale, assurance }: Certificate): string[] {
  const doubts = runs.flatMap(({ stage, departures, warnings = [], results }) => {
    const notes = [...new Set(results.flatMap((result) => result.notes))].map((note) => {
      const flows = results
        .filter((one) => one.notes.includes(note))
        .map((one) => significant(one.set_point ?? one.standard, 4));
      return `At ${[...new Set(flows)].join(', ')} ${scale.flow_unit.name}: ${note}`;
    });
    return [...departures, ...warnings, ...notes].map((text) => (stage ? `${STAGES[stage]}: ${text}` : text));
  });
  const accepted =
    assurance?.accepted === undefined ? [] : [`${assurance.reservations.join(' ')} Accepted: ${assurance.accepted}`];
  return [...accepted, ...new Set(doubts)];
}
