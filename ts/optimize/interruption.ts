/** Leaves a sweep or a set-up midway, once time is up or the fit is aborted. It never reaches the caller. */
export class Interruption extends Error {}

/** The result of `work`, or nothing if it was interrupted. */
export function unlessInterrupted<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof Interruption) return undefined;
    throw error;
  }
}
