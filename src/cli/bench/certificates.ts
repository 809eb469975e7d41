import { type Config, stateDirOf } from '../../config/load.js';
import { type Affected, checkCertificates } from '../../lab/certificate/affected.js';
import { listCertificates, type Listed } from '../../lab/certificate/issued.js';
import { withArchive } from '../../store/archive/archive.js';
import { PAGE } from '../../store/format/ledger-tables.js';
import type { Tables } from '../../store/format/tables.js';
import { readConfig } from '../config.js';
import type { Common } from '../options.js';
import { mapEach, printList, progressLine, type Row, table } from '../output.js';

export const HEADER = ['certificate', 'issued', 'customer', 'serial number'];
export const rowOf = ({ number, issued, customer = '', serial_number: serial = '' }: Listed): Row => [
  number,
  issued.slice(0, 10),
  customer,
  serial,
];

function listAffected(tables: Tables, config: Config, options: Common): Promise<void> {
  const progress = progressLine('off a terminal too, if it takes long');
  const [newest = 1] = tables.ledger.newest('certificate', 1);
  let checked = 0;
  function* pages(): Generator<Affected[]> {
    const page: Affected[] = [];
    for (const { place, affected } of checkCertificates(tables, config)) {
      progress.show({ text: `${++checked} certificates checked`, fraction: place / newest });
      if (!affected || page.push(affected) < PAGE) continue;
      progress.clear();
      yield page.splice(0);
    }
    progress.clear();
    yield page;
  }
  return printList(options, {
    key: 'affected',
    pages: pages(),
    paragraphs: (page) => [table([[...HEADER, 'change'], ...page.map((one) => [...rowOf(one), one.message])])],
    end: (count) => ({ keys: { checked }, text: `Certificates in force: ${checked}. Affected: ${count}.` }),
  });
}

function list(tables: Tables, options: Common): Promise<void> {
  const header = [...HEADER, 'authorised by', 'replaced by'];
  return printList(options, {
    key: 'certificates',
    pages: mapEach(tables.ledger.pages('certificate'), (places) => listCertificates(tables, places)),
    paragraphs: (page) => [
      table([
        header,
        ...page.map((one) => [
          ...rowOf(one),
          one.authorised_by,
          one.replaced_by ?? (one.withdrawn ? '(withdrawn)' : ''),
        ]),
      ]),
    ],
    end: (count) => ({ text: !count && 'No certificates have been issued.' }),
  });
}

export async function run(options: Common & { readonly affected?: boolean }): Promise<void> {
  const config = readConfig(options);
  await withArchive(stateDirOf(config), (tables) =>
    options.affected ? listAffected(tables, config, options) : list(tables, options),
  );
}
