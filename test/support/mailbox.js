/** Keeps the MQTT messages that it hears. `on` and `json` give those whose topic ends in a name. */
export function mailbox() {
  const messages = [];
  const byName = new Map();
  const on = (name) => {
    const known = byName.get(name) ?? byName.set(name, { seen: 0, messages: [] }).get(name);
    for (; known.seen < messages.length; known.seen++) {
      if (messages[known.seen].topic.endsWith(`/${name}`)) known.messages.push(messages[known.seen]);
    }
    return [...known.messages];
  };
  return {
    messages,
    on,
    json: (name) => on(name).map((message) => (message.json ??= JSON.parse(message.payload))),
    hear: (topic, payload, packet) => void messages.push({ topic, payload, packet, at: performance.now() }),
  };
}
