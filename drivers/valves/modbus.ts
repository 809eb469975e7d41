// A relay's coil by Modbus. modbus-serial makes and checks the frames. The line layer carries them, since the library's
// own ports do not come back after an adapter is replugged.
import { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import type { ModbusRTU } from 'modbus-serial/ModbusRTU.js';
import { Fault } from '../line/fault.js';
import { type Exchange, type Line, SKIP } from '../line/line.js';
import { type ModbusProtocol, TCP_HEADER_BYTES } from './modbus-line.js';

const require = createRequire(import.meta.url);
const Client = require('modbus-serial') as typeof ModbusRTU;
const crc16 = require('modbus-serial/utils/crc16') as (bytes: Buffer) => number;

export interface CoilOptions {
  readonly protocol: ModbusProtocol;
  readonly address: number;
  readonly coil: number;
  /** ms */
  readonly deadline: number;
}

const CRC_BYTES = 2;

export class Coil {
  private transaction = 0;

  constructor(
    private readonly line: Line,
    private readonly options: CoilOptions,
  ) {}

  async read(): Promise<boolean> {
    const { data } = await this.request((client) => client.readCoils(this.options.coil, 1));
    return data[0] === true;
  }

  /** Reading back shows the coil, which is as near to the valve as a board lets anyone see. */
  async write(on: boolean): Promise<void> {
    const { coil } = this.options;
    await this.request((client) => client.writeCoil(coil, on));
    if ((await this.read()) !== on) throw new Fault('refused', `coil ${coil} stays ${on ? 'off' : 'on'}`);
  }

  /** Each request gets a client of its own, whose port is one exchange on the line. */
  private request<T>(send: (client: ModbusRTU) => Promise<T>): Promise<T> {
    return this.line.transact(
      (io) =>
        new Promise<T>((resolve, reject) => {
          const port = Object.assign(new EventEmitter(), {
            isOpen: true,
            open: (done: () => void) => done(),
            write: (frame: Buffer) =>
              void this.carry(io, frame)
                .then((reply) => port.emit('data', reply))
                .catch(reject),
          });
          const client = new Client(port);
          client.open();
          client.setID(this.options.address);
          send(client).then(resolve, (error: Error) =>
            reject(new Fault('modbusCode' in error ? 'refused' : 'garbled', error.message)),
          );
        }),
    );
  }

  /** Takes and gives RTU frames. Over TCP a header stands in place of the CRC. */
  private async carry(io: Exchange, frame: Buffer): Promise<Buffer> {
    const { protocol, deadline } = this.options;
    const bytesOf = (text: string): Buffer => Buffer.from(text, 'latin1');
    if (protocol === 'rtu') return io.ask(frame.toString('latin1'), bytesOf, deadline);

    const header = Buffer.alloc(TCP_HEADER_BYTES);
    const transaction = (this.transaction = (this.transaction + 1) & 0xffff);
    header.writeUInt16BE(transaction, 0);
    header.writeUInt16BE(frame.length - CRC_BYTES, 4);
    const request = Buffer.concat([header, frame.subarray(0, -CRC_BYTES)]).toString('latin1');
    const answer = (text: string): Buffer | typeof SKIP =>
      bytesOf(text).readUInt16BE(0) === transaction ? bytesOf(text) : SKIP;
    const body = (await io.ask(request, answer, deadline)).subarray(TCP_HEADER_BYTES);
    const crc = Buffer.alloc(CRC_BYTES);
    crc.writeUInt16LE(crc16(body));
    return Buffer.concat([body, crc]);
  }
}
