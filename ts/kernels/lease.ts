import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';

const SLOTS = 128;
const LEASE_MILLISECONDS = 2000;

// Workers inherit this, so it covers the fits of all threads. Each slot holds when its lease ends.
const KEY = 'multiway: busy WASM fits';
const leases = (getEnvironmentData(KEY) as BigInt64Array) ?? new BigInt64Array(new SharedArrayBuffer(8 * SLOTS));
setEnvironmentData(KEY, leases);

/** A fit's place among those that are busy. It is a lease, since a worker that is terminated cannot give it back. */
export class Lease {
  private slot = -1;

  /** Returns how many fits are busy, this one included. */
  renew(): number {
    const now = BigInt(Date.now());
    const end = now + BigInt(LEASE_MILLISECONDS);
    if (this.slot >= 0) Atomics.store(leases, this.slot, end);
    let busy = 0;
    for (let slot = 0; slot < SLOTS; slot++) {
      const held = leases[slot];
      if (held <= now && this.slot < 0 && Atomics.compareExchange(leases, slot, held, end) === held) this.slot = slot;
      if (held > now || slot === this.slot) busy++;
    }
    return busy;
  }

  leave(): void {
    if (this.slot >= 0) Atomics.store(leases, this.slot, 0n);
  }
}
