// Loaded into the daemon by endurance.js: answers each message with the size of the live heap.
process.on('message', () => {
  gc();
  process.send(process.memoryUsage().heapUsed);
});
