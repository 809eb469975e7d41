// A certificate as a Digital Calibration Certificate of the PTB, version 3.3.0. The schema fixes the order of the elements.
import { significant } from '../../../common/format.js';
import { VERSION } from '../../../common/version.js';
import { type Measure, MEASURES, parseMeasure } from '../../../config/laboratory/measures.js';
import type { Certificate, Equipment, Run } from '../../../record/certificate.js';
import { DETAIL_FIELDS } from '../../../record/job-fields.js';
import { nameOfRole, SIMULATED } from '../../../record/standard.js';
import { type Markup, markup } from '../../../report/markup.js';
import { resultLists } from './dcc-results.js';
import {
  type Child,
  condition,
  CONFORMITY,
  contact,
  described,
  identification,
  named,
  tag,
  words,
} from './dcc-tags.js';
import { real } from './dsi.js';
import {
  adjustmentOf,
  amendmentOf,
  characteristicsOf,
  conditionsOf,
  conformityOf,
  dayOf,
  DRAFT,
  headingOf,
  mayClaimAccreditation,
  methodOf,
  ONLY_THIS_ITEM,
  required,
  reservationsOf,
  successionOf,
  traceabilityStatement,
  uncertaintyStatement,
  unitStatement,
} from './wording.js';

/** ISO 3166 leaves this code to its users, and it is commonly taken as unknown. */
const UNKNOWN_COUNTRY = 'ZZ';
const NOT_IN_XML = /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;
const WORST_FIRST = ['fail', 'conditional-fail', 'conditional-pass', 'pass'] as const;
/** Each one's unit, and its refType where PTB's good practice has one. */
const MEASURES_IN_DCC: Record<Measure, readonly [unit: string, refType?: string]> = {
  room_temperature: ['\\kelvin', 'basic_temperature'],
  room_humidity: ['\\one', 'basic_humidityRelative'],
  room_pressure: ['\\pascal'],
  supply_pressure: ['\\pascal'],
};

function administrativeData(certificate: Certificate, isSealed: boolean): Markup {
  const { laboratory, details, authorisation, amends, supersedes, scale, assurance } = certificate;
  const replaced = amends?.number ?? supersedes?.[0];
  const statement = (name: string, text: string | false | undefined): Child =>
    text && tag('statement', named(name), words('declaration', text));
  const inUnit = (name: string, flow: number | undefined): string | undefined =>
    flow === undefined ? undefined : `${name}: ${significant(flow)} ${scale.flow_unit.name}`;
  return tag(
    'administrativeData',
    tag('dccSoftware', tag('software', named('qcfm'), tag('release', VERSION))),
    tag(
      'coreData',
      tag('countryCodeISO3166_1', laboratory.country ?? UNKNOWN_COUNTRY),
      tag('usedLangCodeISO639_1', 'en'),
      tag('mandatoryLangCodeISO639_1', 'en'),
      tag('uniqueIdentifier', [!authorisation && 'DRAFT', certificate.number].filter(Boolean).join(' ')),
      details.received && tag('receiptDate', details.received),
      tag('beginPerformanceDate', dayOf(certificate.begun)),
      tag('endPerformanceDate', dayOf(certificate.ended)),
      tag('performanceLocation', details.location ? 'other' : 'laboratory'),
      authorisation && tag('issueDate', dayOf(authorisation.time)),
      replaced &&
        tag('reportAmendedSubstituted', tag('typeOfChange', 'substituted'), tag('replacedUniqueIdentifier', replaced)),
    ),
    tag(
      'items',
      tag(
        'item',
        named(required(details.item, 'item')),
        words(
          'description',
          inUnit('Full scale', scale.full_scale),
          inUnit('Resolution', scale.resolution),
          scale.device_gas && `Gas setting: ${scale.device_gas}`,
          details.item_condition,
        ),
        details.manufacturer && tag('manufacturer', named(details.manufacturer)),
        details.model && tag('model', details.model),
        tag(
          'identifications',
          identification('manufacturer', 'Serial number', required(details.serial_number, 'serial number')),
        ),
      ),
    ),
    tag(
      'calibrationLaboratory',
      tag(
        'contact',
        contact(required(laboratory.name, 'laboratory'), required(laboratory.address, 'address'), laboratory.country),
      ),
      isSealed && tag('cryptElectronicSeal', 'true'),
    ),
    tag(
      'respPersons',
      tag(
        'respPerson',
        tag('person', named(required(authorisation?.by, 'authorisation'))),
        authorisation && tag('mainSigner', 'true'),
      ),
      assurance?.operators.map((name) => tag('respPerson', tag('person', named(name)), tag('role', 'operator'))),
    ),
    tag(
      'customer',
      contact(required(details.customer, 'customer'), required(details.customer_address, "customer's address")),
    ),
    tag(
      'statements',
      statement('Simulated', assurance?.is_simulated && `${SIMULATED}.`),
      statement('Draft', !authorisation && [`${DRAFT}.`, ...certificate.obstacles].join(' ')),
      statement('Missing', certificate.missing.join(', ')),
      statement('Amendment', amendmentOf(certificate)),
      statement('Replacement', successionOf(certificate)),
      statement('Reservations', reservationsOf(certificate).join(' ')),
      overallConformity(certificate),
      statement('Traceability to the SI', traceabilityStatement(certificate)),
      statement('Accreditation', mayClaimAccreditation(certificate) && assurance?.accreditation),
      statement('Checked', assurance?.checked.join(' ')),
      statement('Not checked', assurance?.unchecked.join(' ')),
      statement('Scope', ONLY_THIS_ITEM),
      statement('Place', details.location),
      statement('Remarks', details.remarks),
      statement('Raw data', certificate.record),
    ),
  );
}

/** The verdict on the item as it is handed back. It is left out unless every row that has a tolerance is judged. */
function overallConformity({ runs, laboratory }: Certificate): Child {
  const run = runs.at(-1)!;
  const verdicts = run.results.filter(({ tolerance }) => tolerance !== undefined).map(({ verdict }) => verdict);
  const worst = WORST_FIRST.find((verdict) => verdicts.includes(verdict));
  if (!worst || (worst !== 'fail' && verdicts.includes(undefined))) return undefined;
  return tag(
    'statement refType="basic_conformity"',
    named(`Conformity${run.stage ? ` ${run.stage}` : ''}`),
    tag('norm', 'ILAC-G8:09/2019'),
    words('declaration', conformityOf(run)),
    tag(
      'respAuthority',
      contact(required(laboratory.name, 'laboratory'), required(laboratory.address, 'address'), laboratory.country),
    ),
    tag('conformity', CONFORMITY[worst]),
  );
}

function measuredConditions({ details, at_item: atItem }: Certificate): Child {
  const typed = MEASURES.map((name) => {
    const text = details[name];
    if (text === undefined) return undefined;
    const [unit, refType] = MEASURES_IN_DCC[name];
    const typedAs = (element: string, suffix: string): string =>
      refType ? `${element} refType="${refType}${suffix}"` : element;
    const ends = parseMeasure(name, text).map((value, i) =>
      tag(typedAs('quantity', i ? 'Max' : 'Min'), named(i ? 'Highest' : 'Lowest'), real(significant(value, 8), unit)),
    );
    return tag(typedAs('influenceCondition', ''), named(DETAIL_FIELDS[name].label), tag('data', ends));
  });
  const temperature = atItem?.temperature_k;
  return [
    typed,
    temperature !== undefined &&
      condition(
        'Temperature at the item, as stated for the tubing',
        tag('quantity', real(significant(temperature, 8), '\\kelvin')),
      ),
  ];
}

function measuringEquipment({ name, description, traceability, standards = [] }: Equipment): Markup {
  const identifications = standards.flatMap(({ role, serial_number: serial, certificate }) => [
    identification('manufacturer', `Serial number of the ${nameOfRole(role)}`, serial),
    identification('other', `Calibration certificate of the ${nameOfRole(role)}`, certificate),
  ]);
  return tag(
    'measuringEquipment refType="basic_normalUsed"',
    named(name),
    words('description', description, required(traceability, 'traceability')),
    identifications.length > 0 && tag('identifications', identifications),
  );
}

function measurementResult(run: Run, certificate: Certificate): Markup {
  const { scale } = certificate;
  const adjustment = adjustmentOf(certificate);
  const conditions = conditionsOf(certificate);
  const standard = scale.flow_unit.conditions;
  const stated = (name: string, text: string): Markup => tag('metaData', named(name), words('declaration', text));
  return tag(
    'measurementResult',
    named(headingOf(run)),
    words('description', unitStatement(certificate)),
    tag(
      'usedMethods',
      tag(
        'usedMethod',
        named('Comparison with a quartz capillary flow meter'),
        words('description', methodOf(certificate)),
      ),
      tag(
        'usedMethod refType="basic_uncertainty"',
        named('Expanded uncertainty'),
        words('description', uncertaintyStatement(certificate)),
        tag('norm', 'GUM'),
      ),
    ),
    tag('measuringEquipments', certificate.equipment.map(measuringEquipment)),
    tag(
      'influenceConditions',
      adjustment &&
        tag(
          'influenceCondition refType="basic_adjustment"',
          named('Adjustment'),
          run.stage && tag('status', run.stage === 'as found' ? 'beforeAdjustment' : 'afterAdjustment'),
          tag('data', words('text', run.stage, adjustment)),
        ),
      standard && [
        condition('Standard temperature', tag('quantity', real(significant(standard.temperature, 8), '\\kelvin'))),
        condition('Standard pressure', tag('quantity', real(significant(standard.pressure, 8), '\\pascal'))),
      ],
      measuredConditions(certificate),
      [
        ['Gas', certificate.gas] as const,
        ...(conditions ? [['Conditions', conditions] as const] : []),
        ...run.conditions,
      ].map(described),
    ),
    tag(
      'results',
      tag(
        'result refType="gp_measuringResult1"',
        named('Error of the indication'),
        tag(
          'data',
          resultLists(
            'With flow',
            run.results.filter(({ is_zero: isZero }) => !isZero),
            run,
            certificate,
          ),
          resultLists(
            'At zero flow',
            run.results.filter(({ is_zero: isZero }) => isZero),
            run,
            certificate,
          ),
        ),
      ),
    ),
    tag(
      'measurementMetaData',
      stated('Conformity', conformityOf(run)),
      characteristicsOf(run, scale).map(([name, text]) => stated(name, text)),
      run.departures.map((text) => stated('Departure from the method', text)),
      run.warnings?.map((text) => stated('Warning of the sweep', text)),
    ),
  );
}

export function certificateDcc(certificate: Certificate, isSealed = false): string {
  return markup`<?xml version="1.0" encoding="UTF-8"?>
<dcc:digitalCalibrationCertificate xmlns:dcc="https://ptb.de/dcc" xmlns:si="https://ptb.de/si" schemaVersion="3.3.0">
${administrativeData(certificate, isSealed)}${tag(
    'measurementResults',
    certificate.runs.map((run) => measurementResult(run, certificate)),
  )}</dcc:digitalCalibrationCertificate>
`.text.replace(NOT_IN_XML, '\ufffd');
}
