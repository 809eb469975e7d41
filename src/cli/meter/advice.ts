import type { GaugeSpec, ThermometerSpec } from '../../../drivers/instruments.js';
import type { PortSettings } from '../../../drivers/line/port.js';
import { isTcp } from '../../../drivers/line/transport.js';
import type { Health } from '../../../drivers/sensor.js';
import type { BrokerHealth } from '../../meter/views.js';

function portAdvice(port: string, message: string): string {
  if (isTcp(port))
    return "Check the host and port, the network cable, and that no other program holds the device server's port.";
  if (/permission|EACCES/i.test(message))
    return 'Check the permissions: add the user to the group dialout, and log in again.';
  if (/lock|busy/i.test(message))
    return 'Another program has the port. Stop it: another qcfm, a terminal program, or ModemManager.';
  return 'Check the cable and the adapter, and the path: ls -l /dev/serial/by-id/ lists the ports.';
}

/** What to try about a sensor's fault. */
export function sensorAdvice(spec: GaugeSpec | ThermometerSpec, health: Health): string {
  const particular =
    spec.driver === 'digiquartz'
      ? ` Check the gauge's address (now ${spec.address}).`
      : spec.driver === 'hp-34401a'
        ? ' This meter leaves the factory set to GPIB: choose RS-232 in its I/O menu. It needs DTR on its DSR pin, and may be set to 7E2.'
        : '';
  return lineAdvice(spec.line, health, particular);
}

/** `particular` is what else to check when the instrument is silent. */
export function lineAdvice(
  { port, baud, framing }: PortSettings,
  { fault, message = '' }: Pick<Health, 'fault' | 'message'>,
  particular: string,
): string {
  const line = `baud (now ${baud}) and framing (now ${framing})${isTcp(port) ? ', as set in the device server,' : ''}`;
  switch (fault) {
    case 'port':
      return portAdvice(port, message);
    case 'garbled':
      return `Bytes arrive but make no sense. Check that ${line} match the instrument, then the driver and the cable.`;
    case 'identity':
      return 'The cables may be swapped. If the instrument was exchanged, correct driver and serial_number.';
    case 'refused':
      return "Change that setting on the instrument, or the sensor's keys in the config. A power cycle may clear a hardware tare.";
    case 'probe':
      return "Check the probe's plug and wires, the channel, and the curve.";
    default:
      return `Check the power, the cable (straight or null-modem), and that ${line} match the instrument.${particular}`;
  }
}

export const BROKER_ADVICE: Record<NonNullable<BrokerHealth['code']> | 'away', string> = {
  second_meter: 'Give each meter an id of its own, and each client its own mqtt.client_id.',
  not_taken:
    "Check mqtt.username, and let that user read and write qcfm/<id>/# in the broker's access list, and allow packets of 16 kB.",
  login: "Check username and password, and the broker's access list.",
  tls: "Check ca, that the URL's host is the one in the broker's certificate, and cert and key if the broker asks for them.",
  protocol: 'Set mqtt.protocol to 3.1.1.',
  away: 'Check that the broker runs, its host and port, any firewall, and whether it needs mqtts://.',
};
