import { createSecureContext } from 'node:tls';
import type { IClientOptions } from 'mqtt';
import { messageOf } from '../../common/errors.js';
import type { Config } from '../../config/load.js';
import { readNamedFile, readSecret } from '../../config/secrets.js';

/** How to reach and log in to the broker. `url` holds no secret. */
export interface Broker {
  readonly url: string;
  readonly options: IClientOptions;
  /** The most messages that may wait for their acknowledgement. */
  readonly window: number;
  /** Whether to listen for the meter's own messages, where the broker would not say that it drops them. */
  readonly readBack: boolean;
}

export function brokerOf(config: Config, address: string): Broker {
  const keys = config.keys.mqtt;
  const url = new URL(address);
  const file = (key: 'ca' | 'cert' | 'key'): string | undefined =>
    keys[key] && readNamedFile(config, ['mqtt', key], keys[key]);
  const tls = { ca: file('ca'), cert: file('cert'), key: file('key') };
  if (tls.ca !== undefined && !tls.ca.includes('CERTIFICATE'))
    config.complain(['mqtt', 'ca'], 'holds no PEM certificate');
  try {
    if (tls.cert !== undefined) createSecureContext(tls);
  } catch (error) {
    config.complain(['mqtt', 'cert'], `cannot be used with this key: ${messageOf(error)}`);
  }
  return {
    url: `${url.protocol}//${url.host}${url.protocol.startsWith('ws') ? url.pathname : ''}`,
    window: keys.window,
    // The embedded broker drops nothing.
    readBack: keys.read_back && keys.url !== undefined,
    options: {
      ...tls,
      username: keys.username ?? (decodeURIComponent(url.username) || undefined),
      password: readSecret(config, 'mqtt', 'password') ?? (decodeURIComponent(url.password) || undefined),
      protocolVersion: keys.protocol === '5' ? 5 : 4,
      keepalive: Math.round(keys.keepalive),
      connectTimeout: 10_000,
      clean: true,
      // The store is the only queue, and Connection does the reconnecting.
      reconnectPeriod: 0,
      queueQoSZero: false,
      resubscribe: false,
      // Otherwise mqtt.js builds a buffer for each of 65536 packet ids.
      writeCache: false,
    },
  };
}
