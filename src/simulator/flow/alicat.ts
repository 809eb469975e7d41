import type { Device, Say } from '../instruments/device.js';
import type { Controller } from './controller.js';

export const ALICAT_FIRMWARES = ['10v20.0-R24', '8v17.0-R23', '5v12.0-R22', 'GP07R100'] as const;
export type AlicatFirmware = (typeof ALICAT_FIRMWARES)[number];

/** Its SCCM are of real gas at 25 °C. */
export const ALICAT_FULL_SCALE = 50;

const NUMBERED_COLUMNS = [
  'D00 ID_ NAME______________________ TYPE_______ WIDTH NOTES___________________',
  'D01 700 Unit ID                    string          1',
  'D02 002 Abs Press                  s decimal     7/2 010 02 PSIA',
  'D03 003 Flow Temp                  s decimal     7/2 002 02 `C',
  'D04 004 Volu Flow                  s decimal     7/3 012 02 CCM',
  'D05 005 Mass Flow                  s decimal     7/3 012 02 SCCM',
  'D06 037 Mass Flow Setpt            s decimal     7/3 012 02 SCCM',
  'D07 703 Gas                        string          6',
  'D08 701 *Error                     string          3 ADC',
  'D09 702 *Status                    string          3 HLD',
  'D10 702 *Status                    string          3 LCK',
];
const NAMED_COLUMNS = [
  ' D00 NAME_______ TYPE_____ MinVal_  MaxVal_  UNITS__',
  ' D01 Unit ID     char         A         Z         na',
  ' D02 Pressure    signed    +000.00  +160.00     PSIA',
  ' D03 Temperature signed    -010.00  +050.00        C',
  ' D04 Volumetric  signed    +00.000  +50.000      CCM',
  ' D05 Mass        signed    +00.000  +50.000     SCCM',
  ' D06 SetPoint    signed    +00.000  +50.000     SCCM',
  ' D07 Gas         string        Air       D2       na',
  ' D08 Error       string         na      ADC       na',
  ' D09 Status      string         na      LCK       na',
];

const signed = (value: number): string => (value < 0 ? '-' : '+') + Math.abs(value).toFixed(3).padStart(6, '0');

export function alicat(controller: Controller, firmware: AlicatFirmware, say: Say): Device {
  const version = firmware.startsWith('GP') ? 0 : parseInt(firmware);
  let isLocked = false;
  const lines = (...rows: string[]): void => say(rows.map((row) => `A ${version ? row : `\b${row}\b`}\r`).join(''));
  const setPoint = (): string => signed(controller.shownSetPoint() * ALICAT_FULL_SCALE);
  const frame = (): void => {
    const flow = signed(controller.indication() * ALICAT_FULL_SCALE);
    const words = [controller.valve !== 'controlled' && 'HLD', isLocked && 'LCK', controller.status].filter(Boolean);
    const cells = [
      '+014.62',
      '+022.95',
      flow,
      flow,
      version < 8 ? setPoint().slice(1) : setPoint(),
      controller.gas.padStart(6),
      ...words,
    ];
    say(`A ${cells.join(' ')}\r`, 'measurement');
  };
  const serial = (): string => controller.serial ?? '900100';
  const facts = (): string[] =>
    version
      ? [
          ' M00 ALICAT SCIENTIFIC',
          ' M04 Model Number MC-50SCCM-D',
          ` M05 Serial Number ${serial()}`,
          ` M09 Software Revision ${firmware}`,
        ]
      : [
          ' M0 Alicat Scientific Inc.',
          ' M1',
          ' M4 Mdl MC-50SCCM-D',
          ` M5 Serial No. ${serial()}`,
          ` M8 Software ${firmware}`,
        ];
  const loop = (): string => (controller.controlsPressure ? '34' : '37');
  const replies = (): Record<string, string | false> => ({
    'FPF 5': version > 5 && `${signed(ALICAT_FULL_SCALE)} 12 SCCM`,
    R122: version > 0 && `  122 = ${loop()}`,
    R20: `  020 = ${controller.controlsPressure ? 8692 : 9460}`,
    LV: version > 8 && loop(),
    LSS: version > 9 && (controller.isAnalogue ? 'A' : 'S'),
    'DCFRT S': version > 9 && '25.00 2 `C',
    'DCFRP S': version > 9 && '14.69595 10 PSIA',
    DCZ: version > 9 && `0 ${(controller.zeroBand * 100).toFixed(2)}`,
    ZCA: version > 9 && `${Number(controller.autoTare)} ${controller.autoTareDelay.toFixed(1)}`,
  });

  return {
    powerCycle: () => controller.powerCycle(),
    set: (name, value) => controller.set(name, value),
    stop: () => controller.stop(),
    hear(line) {
      if (!line.startsWith('A')) return;
      controller.hear();
      const command = line.slice(1).trim();
      const [, name, value, delay] = /^(LS|S|ZCA|) ?([\d.]+)(?: ([\d.]+))?$/.exec(command) ?? [];
      if (command === '??M*') return lines(...facts());
      if (command === '??D*') return lines(...(version > 5 ? NUMBERED_COLUMNS : NAMED_COLUMNS));
      if (name === 'ZCA' && version > 9) {
        controller.writes.settings++;
        controller.autoTare = value === '1';
        controller.autoTareDelay = Number(delay ?? 0);
        return lines(`${value} ${controller.autoTareDelay.toFixed(1)}`);
      }
      if (command === 'HC' || command === 'C') {
        // The GP line takes HC for H, which holds the valve where it is.
        controller.setValve(command === 'C' ? 'controlled' : version > 0 ? 'closed' : 'held');
        return frame();
      }
      if (name === 'LS' && version > 8) {
        controller.command(Number(value) / ALICAT_FULL_SCALE);
        const requested = controller.isAnalogue ? setPoint() : signed(controller.requested * ALICAT_FULL_SCALE);
        return lines(`${setPoint()} ${requested} 12 SCCM`);
      }
      if (name === 'S' && version > 0) controller.command(Number(value) / ALICAT_FULL_SCALE);
      else if (name === '') controller.command(Number(value) / 64_000);
      if (name !== undefined && controller.isMute && version < 9) return;
      const reply = replies()[command];
      if (reply) return lines(reply);
      // Old firmware takes any command that begins with L for "lock the panel".
      isLocked ||= command.startsWith('L') && version < 8;
      if (command === '' || name !== undefined || command.startsWith('L')) frame();
      else say('?\r');
    },
  };
}
