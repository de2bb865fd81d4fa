import { Problem } from "./http/problem.ts";

const MOST_RUNNING = 4;
const MOST_WAITING = 128;
const [POLL_MS, LONGEST_WAIT_MS] = [10, 30_000];
const [RENEWAL_MS, LEASE_MS] = [1000, 10_000];

interface Ticket {
  isRunning: boolean;
  renewedAt: number;
}

/**
 * Everything in this isolate that is verifying or waiting to, in order of arrival. In workerd a promise belongs to one
 * request and dies with it, so each waiter polls on its own timer, and a ticket lapses once its holder stops renewing it.
 */
const tickets = new Set<Ticket>();

/** Runs `work` once the isolate has memory for it, or throws a 429. */
export async function inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
  dropLapsed();
  if (tickets.size >= MOST_RUNNING + MOST_WAITING) throw busy();
  const arrival = Date.now();
  const ticket = { isRunning: false, renewedAt: arrival };
  tickets.add(ticket);
  const renewal = setInterval(() => {
    ticket.renewedAt = Date.now();
    // Long work elsewhere in the isolate can make a live ticket lapse.
    tickets.add(ticket);
  }, RENEWAL_MS);
  try {
    while (!isDue(ticket)) {
      if (Date.now() - arrival > LONGEST_WAIT_MS) throw busy();
      await new Promise((resume) => setTimeout(resume, POLL_MS));
      dropLapsed();
    }
    ticket.isRunning = true;
    return await work();
  } finally {
    clearInterval(renewal);
    tickets.delete(ticket);
  }
}

function isDue(ticket: Ticket): boolean {
  const waiting = [...tickets].filter(({ isRunning }) => !isRunning);
  const free = Math.max(0, MOST_RUNNING - (tickets.size - waiting.length));
  return waiting.slice(0, free).includes(ticket);
}

function dropLapsed(): void {
  const now = Date.now();
  for (const ticket of tickets) if (now - ticket.renewedAt > LEASE_MS) tickets.delete(ticket);
}

function busy(): Problem {
  return new Problem(429, "The endpoint is busy with other verifications. Try again shortly.", { "retry-after": "5" });
}
