// Piscina would `require` an ES module, and Node 20 aborts the process if a worker is ended in the middle of that.
const loaded = import('./worker.js');

export = async (order: import('./protocol.js').Order): Promise<unknown> => (await loaded).default(order);
