// The keys of the running daemon: broker, page, store and inputs.
import * as z from 'zod';
import { block, choice, identifier, number, parsed, quantity, text, toggle } from './fields.js';

// The message never repeats the URL, which may hold a password.
const brokerUrl = text.refine(
  (url) => /^(mqtts?|wss?):\/\/[^/]/i.test(url) && URL.canParse(url) && !/%(?![\da-f]{2})/i.test(url),
  'must look like mqtt://host:1883 or mqtts://host:8883',
);

const topic = text.refine((name) => /^[^+#\p{C}]{1,200}$/u.test(name), 'must be one topic, without + or #');
const secret = parsed(String, 'text');

const mqtt = block({
  url: brokerUrl.optional(),
  embedded_port: number(0, 65535, 'whole').default(1883),
  client_id: text.optional(),
  protocol: choice(['3.1.1', '5']).default('3.1.1'),
  username: text.optional(),
  password: secret.optional(),
  password_file: text.optional(),
  password_env: text.optional(),
  password_credential: text.optional(),
  ca: text.optional(),
  cert: text.optional(),
  key: text.optional(),
  keepalive: quantity('time', '1 s', '1 h').prefault('10 s'),
  backlog_rate: number(0, 1e6).default(200),
  window: number(1, 1000, 'whole').default(20),
  overlap: quantity('time', '0 s', '1 d').prefault('10 s'),
  read_back: toggle.default(true),
  commands: toggle.default(false),
  line_protocol: toggle.default(false),
  home_assistant: toggle.default(false),
  home_assistant_prefix: topic.default('homeassistant'),
  sparkplug: block({
    group: identifier,
    node: identifier.optional(),
    primary_host: identifier.optional(),
    host_timeout: quantity('time', '0 s', '1 d').prefault('2 min'),
    omit_datatypes: toggle.default(false),
  }).optional(),
});

const listen = parsed((typed) => {
  const [, host = '127.0.0.1', port] = /^(?:\[?([^\s[\]]+?)\]?:|:)?(\d{1,5})$/.exec(String(typed).trim()) ?? [];
  if (!(Number(port) <= 65535)) throw new Error(`"${typed}" is not an address and port, like 127.0.0.1:8420`);
  return { host, port: Number(port) };
}, 'an address and port');

const http = block({
  listen: listen.optional(),
  hosts: z.array(text).default([]),
  token: secret.optional(),
  token_file: text.optional(),
  token_env: text.optional(),
  token_credential: text.optional(),
});

// As with the broker's, the message never repeats the URL.
const notify = block({
  url: text.refine((url) => /^https?:\/\/[^/]/i.test(url) && URL.canParse(url), 'must start with https:// or http://'),
});

const flowInput = block({
  topic,
  unit: text,
  field: text.optional(),
  max_age: quantity('time', '0.1 s', '1 d').prefault('10 s'),
});

export const serviceKeys = {
  id: identifier.optional(),
  poll_interval: quantity('time', '1 ms', '1 h').prefault('2 s'),
  temperature_interval: quantity('time', '100 ms', '1 h').optional(),
  stream: toggle.default(false),
  mqtt: mqtt.prefault({}),
  http: z.union([http, toggle]).prefault({}),
  notify: notify.optional(),
  reference_flow: flowInput.optional(),
  device_flow: flowInput.optional(),
  state_dir: text.optional(),
  retention: block({
    max_size: quantity('size', '100 kB', '100 TB').prefault('20 GB'),
    max_age: quantity('time', '1 s', '100 y').prefault('10 y'),
  }).prefault({}),
  log_level: choice(['debug', 'info', 'warn', 'error']).default('info'),
};

export type MqttKeys = z.output<typeof mqtt>;
export type HttpKeys = z.output<typeof http>;
export type FlowInputKeys = z.output<typeof flowInput>;
