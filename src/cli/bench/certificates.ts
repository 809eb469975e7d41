import { stateDirOf } from '../../config/load.js';
import { affectedCertificates } from '../../lab/certificate/affected.js';
import { listed, type Listed } from '../../lab/certificate/issued.js';
import { withArchive } from '../../store/archive/archive.js';
import { readConfig } from '../config.js';
import type { Common } from '../options.js';
import { print, type Row, table } from '../output.js';

const HEADER = ['certificate', 'issued', 'customer', 'serial number'];
const rowOf = ({ number, issued, customer = '', serial_number: serial = '' }: Listed): Row => [
  number,
  issued.slice(0, 10),
  customer,
  serial,
];

export async function run(options: Common & { readonly affected?: boolean }): Promise<void> {
  const config = readConfig(options);
  await withArchive(stateDirOf(config), (tables) => {
    if (options.affected) {
      const { checked, affected } = affectedCertificates(tables, config);
      const rows = affected.map((one) => [...rowOf(one), one.message]);
      return print(
        options,
        { checked, affected },
        rows.length > 0 && table([[...HEADER, 'change'], ...rows]),
        `Certificates in force: ${checked}. Affected: ${affected.length}.`,
      );
    }
    const all = tables.records('certificate');
    const certificates = all.map((one) => listed(one, all));
    const rows = certificates.map((one) => [...rowOf(one), one.authorised_by, one.replaced_by ?? '']);
    print(
      options,
      { certificates },
      rows.length ? table([[...HEADER, 'authorised by', 'replaced by'], ...rows]) : 'No certificates have been issued.',
    );
  });
}
