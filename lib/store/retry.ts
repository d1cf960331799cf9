import { TransientError } from "../errors.ts";

export interface RetryPolicy {
  attempts: number;
  firstDelayMs: number;
}

/** Waits about 3 seconds in all. After that the queue's redelivery takes over. */
export const DEFAULT_RETRY: RetryPolicy = { attempts: 6, firstDelayMs: 200 };

/** How long one request may take, body and all. No request carries more than some tens of MB. */
export const REQUEST_TIMEOUT_MS = 120_000;

/** Repeats `request` after transient faults, with doubling delays and full jitter. */
export async function retrying<T>(policy: RetryPolicy, request: () => Promise<T>): Promise<T> {
  for (let attempt = 1;; attempt++) {
    try {
      return await request();
    } catch (error) {
      if (!(error instanceof TransientError) || attempt >= policy.attempts) throw error;
      const delay = Math.random() * policy.firstDelayMs * 2 ** (attempt - 1);
      await new Promise((resolve) => setTimeout(resolve, delay));
    }
  }
}

export function isTransientStatus(status: number): boolean {
  return (status >= 500 && status !== 501) || status === 408 || status === 429;
}
