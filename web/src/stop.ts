/**
 * How a worker hears of a stop.
 *
 * A message reaches it only when the solver lets the event loop turn, which a presolve or a run of Newton steps does
 * not. Shared memory would take HTTP headers that most static hosts cannot send. So the caller holds a blob URL open,
 * the lifeline, and revokes it to stop: a worker can read one without its event loop, and without the network.
 */

/** The milliseconds without a turn of the event loop after which the lifeline is tried, and between two tries. */
const PATIENCE = 150;

function canRead(url: string): boolean {
  try {
    const request = new XMLHttpRequest();
    request.open("GET", url, false);
    request.send();
    return request.status === 200;
  } catch {
    return false;
  }
}

/** A content security policy may forbid it. */
function canReadAnyBlob(): boolean {
  const url = URL.createObjectURL(new Blob());
  const isReadable = canRead(url);
  URL.revokeObjectURL(url);
  return isReadable;
}

export class StopWatcher {
  #isStopped = false;
  #isBlind = false;
  #heardAt = performance.now();
  readonly #pulse = setInterval(() => (this.#heardAt = performance.now()), PATIENCE / 3);

  constructor(readonly lifeline: string) {}

  stop(): void {
    this.#isStopped = true;
  }

  isStopped(): boolean {
    if (!this.#isStopped && !this.#isBlind && performance.now() - this.#heardAt > PATIENCE) {
      if (!canRead(this.lifeline)) {
        this.#isStopped = canReadAnyBlob();
        this.#isBlind = !this.#isStopped;
      }
      this.#heardAt = performance.now();
    }
    return this.#isStopped;
  }

  close(): void {
    clearInterval(this.#pulse);
  }
}
