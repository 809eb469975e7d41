// Whom to tell: the issued certificates that a corrected config, or a point amended since, would change.
import { InputError, Refusal } from '../../common/errors.js';
import type { Config } from '../../config/load.js';
import type { IssuedCertificate } from '../../record/certificate.js';
import { canonical } from '../../record/settings.js';
import type { Tables } from '../../store/format/tables.js';
import { type Change, changeBetween, describeChange, isChanged } from './change.js';
import { draftCertificate } from './draft.js';
import { isInForce, listed, type Listed } from './issued.js';

export interface Affected extends Listed {
  /** Left out where it cannot be computed again, which `message` then explains. */
  readonly change?: Change;
  readonly message: string;
}

function effectOn(
  tables: Tables,
  config: Config,
  issued: IssuedCertificate,
): Pick<Affected, 'change' | 'message'> | undefined {
  try {
    const { certificate, uncorrected } = draftCertificate(tables, config, { amend: issued.number, reprocess: true });
    const change = changeBetween(issued, certificate);
    if (uncorrected)
      return {
        message: `NOT KNOWN: ${uncorrected}${isChanged(change) ? ` Apart from that: ${describeChange(change)}` : ''}`,
      };
    const otherGas =
      certificate.gas === issued.gas ? '' : ` The config takes its gas for ${certificate.gas}, and not ${issued.gas}.`;
    // One from before there were reservations has none to compare.
    const known = issued.assurance?.reservations;
    const fresh = certificate.assurance?.reservations.filter((one) => known?.includes(one) === false) ?? [];
    const isCorrected = issued.equipment.some(
      ({ standards }, i) => standards && canonical([standards]) !== canonical([certificate.equipment[i]?.standards]),
    );
    const news = [...fresh, ...(isCorrected ? ['The record of a standard has been corrected.'] : [])];
    const message = [describeChange(change) + otherGas, ...news].join(' ');
    return isChanged(change) || news.length > 0 ? { change, message } : undefined;
  } catch (error) {
    if (!(error instanceof InputError || error instanceof Refusal)) throw error;
    return { message: `NOT KNOWN: ${error.message}.` };
  }
}

/** Goes through the certificates in force. One that has been replaced or withdrawn is passed over. */
export function* checkCertificates(tables: Tables, config: Config): Generator<{ place: number; affected?: Affected }> {
  for (const places of tables.ledger.pages('certificate')) {
    for (const place of places) {
      const issued = tables.ledger.record('certificate', place);
      if (!issued || !isInForce(tables, issued)) continue;
      const effect = effectOn(tables, config, issued);
      yield { place, affected: effect && { ...listed(tables, issued), ...effect } };
    }
  }
}
