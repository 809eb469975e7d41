import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DigitGuard } from '../../drivers/digit-guard.js';
import { Fault } from '../../drivers/line/fault.js';
import { Framer } from '../../drivers/line/framer.js';
import { SKIP } from '../../drivers/line/line.js';
import { crystalParser, pressureParser, settingParser } from '../../drivers/pressure/digiquartz.js';
import { parse1502a } from '../../drivers/temperature/fluke-1502a.js';
import { parse1529Resistance, stampedParser } from '../../drivers/temperature/fluke-1529.js';
import { parseReadingStatus } from '../../drivers/temperature/lakeshore.js';
import { parseErrorQueue, parseOhms } from '../../drivers/temperature/scpi.js';
import { identityParser, parseBareNumber } from '../../drivers/temperature/thermometer-driver.js';

const hectopascals = pressureParser(1, { pascalsPerUnit: 100, labels: ['hPa', 'mbar'] });

function outcome(parse, line) {
  try {
    return parse(line);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    return `fault: ${error.kind}`;
  }
}

test.each([
  ['*0001827.01775', 82701.775],
  ['*00011013.620', 101362],
  ['.01800*0001834.5604', 83456.04],
  ['*0001.5000', 50],
  ['*0001827.01775hPa', 82701.775],
  ['*0001_827.01775_hPa', 82701.775],
  ['*0001+0827.01775', 82701.775],
  ['*0001V,03/04/25 10:11:12.130,827.01775', 82701.775],
  ['*0001V,2013/08/22 22:48:36.013,827.01775', 82701.775],
  ['*0001P,2013/08/22 22:48:36.013250,827.01775', 82701.775],
  ['*0001827.01775,500637', 82701.775],
  ['*00011013', 101300],
  ['*00011013.', 101300],
  ['*0001_1013_hPa', 101300],
])('the gauge line %s', (line, pascals) => {
  expect(hectopascals(line).value).toBeCloseTo(pascals, 8);
});

test.each([
  [hectopascals, '827.01775', undefined],
  [hectopascals, '*000182701775', undefined],
  [hectopascals, '*0001827.01775kPa', undefined],
  [hectopascals, '*0001827.01 775', undefined],
  [hectopascals, '*0002827.01775', SKIP],
  [hectopascals, '*9900P5', SKIP],
  [hectopascals, '*0001827.01775T', 'fault: refused'],
  [hectopascals, '*000114.6190psig', 'fault: refused'],
  [settingParser(1, 'PA'), '*0001PA=.0000000', '.0000000'],
  [settingParser(1, 'SN'), '*0001827.01775', SKIP],
  [crystalParser(1, true), '*000177.0000', 298.15],
  [parse1502a, 't:   25.003 C', { text: '25.003', unit: 'C' }],
  [parse1502a, 't:  109.735 O 14:04:40', { text: '109.735', unit: 'ohm' }],
  [parse1502a, 't: ........ C', 'fault: probe'],
  [parse1502a, 't: -------- C', 'fault: probe'],
  [parse1502a, 't:   25.003', undefined],
  [stampedParser('2'), '0,2,25.0011,C,14,5,35,2000,9,5', { text: '25.0011', unit: 'C', fresh: false }],
  [stampedParser('2'), '1,2,0.1097347,KO,14,5,35,2000,9,5', { text: '0.1097347', unit: 'kohm', fresh: true }],
  [stampedParser('2'), '1,2,0.0011,mV,14,5,35,2000,9,5', 'fault: refused'],
  [stampedParser('1'), '1,2,25.0011,C,14,5,35,2000,9,5', undefined],
  [stampedParser('1'), '1,1,........,C,14,5,35,2000,9,5', 'fault: probe'],
  [stampedParser('1'), '3 24.9981 C 14:05:35 2000-09-05', SKIP],
  [parse1529Resistance, '100.0291, 0.0000', '100.0291'],
  [parseBareNumber, '+298.150E+0', '+298.150E+0'],
  [parseBareNumber, '\xab298.15', undefined],
  [parseReadingStatus, '128', 128],
  [parseOhms, '+1.09734660E+02OHM4W,01INTCHAN', '+1.09734660E+02'],
  [parseOhms, '+2.52756984E+01VDC', 'fault: refused'],
  [parseOhms, '+9.9E37', 'fault: probe'],
  [parseOhms, '-9.90000000E+37', 'fault: probe'],
  [parseOhms, '+1.0973', undefined],
  [parseErrorQueue, '+0,"No error"', { code: 0, text: 'No error' }],
  [
    identityParser(/218/),
    'LSCI,MODEL218E,21EA4F,042109',
    { model: 'LSCI MODEL218E', serial_number: '21EA4F', firmware: '042109' },
  ],
  [
    identityParser(/336/),
    'LSCI,MODEL336,LSA133P/#######,2.9',
    { model: 'LSCI MODEL336', serial_number: 'LSA133P', firmware: '2.9' },
  ],
  [identityParser(/218/), 'HART,1502A,6A1202,1.10', 'fault: identity'],
  [identityParser(/218/), '+480.00,+480.00,+480.00,+480.00', SKIP],
])('reply %#: %2$s', (parse, line, expected) => {
  expect(outcome(parse, line)).toEqual(expected);
});

const PARSERS = [
  [hectopascals, '*0001827.01775'],
  [crystalParser(1, false), '*000125.3000'],
  [settingParser(1, 'UN'), '*0001UN=2'],
  [parse1502a, 't:   25.003 C'],
  [stampedParser('2'), '1,2,25.0011,C,14,5,35,2000,9,5'],
  [parse1529Resistance, '100.0291, 0.0000'],
  [parseBareNumber, '+298.15'],
  [parseReadingStatus, '000'],
  [parseOhms, '+1.09734660E+02'],
  [parseErrorQueue, '0,"No error"'],
  [identityParser(/1502/), 'HART,1502A,6A1202,1.10'],
];

test.each(PARSERS)('fuzzing parser %#: any line gives a finite number, a fault or nothing', (parse, good) => {
  const noise = fc.string({ unit: fc.constantFrom(...'0123456789+-.,eE *_tCT:="\x00\xff'), maxLength: 12 });
  fc.assert(
    fc.property(fc.nat(good.length), fc.nat(4), noise, (at, cut, inserted) => {
      const result = outcome(parse, good.slice(0, at) + inserted + good.slice(at + cut));
      const number =
        typeof result === 'number' ? result : (result?.value ?? result?.code ?? (result?.unit && Number(result.text)));
      expect(Number.isNaN(number)).toBe(false);
    }),
    { numRuns: 2000 },
  );
});

test.each(PARSERS.filter(([parse]) => parse !== parseErrorQueue))(
  'fuzzing parser %#: a line with a corrupted byte gives no value',
  (parse, good) => {
    fc.assert(
      fc.property(fc.nat(good.length - 1), fc.integer({ min: 128, max: 255 }), (at, byte) => {
        const result = outcome(parse, good.slice(0, at) + String.fromCharCode(byte) + good.slice(at + 1));
        // A degree sign may follow a crystal's temperature.
        fc.pre(byte !== 0xb0);
        expect(result === undefined || result === SKIP || String(result).startsWith('fault')).toBe(true);
      }),
    );
  },
);

test('whichever digit is lost, the reply is not taken as sound unless it is as good as right', () => {
  fc.assert(
    fc.property(fc.double({ min: 10, max: 310, noNaN: true }), fc.nat(20), (kilopascals, place) => {
      const text = kilopascals.toFixed(4);
      const at = place % text.length;
      fc.pre(text[at] !== '.');
      const short = text.slice(0, at) + text.slice(at + 1);
      const guard = new DigitGuard(0.05);
      guard.judge({ text, value: text * 1000 });
      if (Math.abs(short - text) * 1000 > 0.051)
        expect(guard.judge({ text: short, value: short * 1000 })).not.toBe('sound');
      expect(guard.judge({ text, value: text * 1000 })).toBe('sound');
    }),
    { numRuns: 1000 },
  );
});

test('a lost decimal point is damage, and a format without decimals is not', () => {
  const guard = new DigitGuard(0.05);
  const verdicts = ['20000.0', '200000', '20000.1', '99999.9', '100000', '100001'].map((text) =>
    guard.judge({ text, value: Number(text) }),
  );
  expect(verdicts).toEqual(['sound', 'damaged', 'sound', 'sound', 'sound', 'sound']);
});

test('a real step, and noise across a power of ten, are accepted', () => {
  const verdicts = (...texts) => {
    const guard = new DigitGuard(0.05);
    return texts.map((text) => guard.judge({ text, value: text * 1000 })).join();
  };
  expect(verdicts('100.0003', '99.9996', '100.0001', '250.0000')).toBe('sound,sound,sound,sound');
  expect(verdicts('200.0000', '50.0000', '50.0001', '50.0002')).toBe('sound,suspect,suspect,sound');
});

test('lines come out whole however the bytes are cut, with any ending', () => {
  const lines = fc.array(fc.tuple(fc.stringMatching(/^[ -~]{1,30}$/), fc.constantFrom('\r', '\n', '\r\n')), {
    maxLength: 60,
    size: 'max',
  });
  fc.assert(
    fc.property(lines, fc.integer({ min: 1, max: 900 }), (sent, size) => {
      const bytes = Buffer.from(sent.flat().join(''));
      const framer = new Framer();
      const got = [];
      for (let at = 0; at < bytes.length; at += size) got.push(...framer.push(bytes.subarray(at, at + size)));
      expect(got).toEqual(sent.map(([line]) => line));
    }),
  );
  expect(new Framer().push(Buffer.alloc(600, '1'))).toBe('flood');
});
