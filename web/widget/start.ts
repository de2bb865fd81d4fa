/** The values of the `start` attribute. The first is the default. */
const STARTS = ["now", "visible", "click"] as const;

export type Start = (typeof STARTS)[number];

export const UNKNOWN_START = `The start attribute must be one of: ${STARTS.join(", ")}.`;

/** A badge that only flies past, as on a jump to the end of the page, has not been seen. */
const SEEN_AFTER_MS = 250;

/** Undefined for an unknown value, and for an empty one, which is usually a template's unset variable. */
export function startOf(attribute: string | null): Start | undefined {
  return STARTS.find((start) => start === (attribute?.trim().toLowerCase() ?? STARTS[0]));
}

/** Calls `begin` when the time that `start` names has come, which for a click it leaves to the badge. Returns the way to stop waiting. */
export function whenDue(start: Start, badge: HTMLElement, begin: () => void): () => void {
  let isWaiting = true;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const observer = new IntersectionObserver((entries) => {
    clearTimeout(timer);
    if (isWaiting && entries.at(-1)?.isIntersecting) timer = setTimeout(begin, SEEN_AFTER_MS);
  });
  if (start === "visible") observer.observe(badge);
  // The script that has just set `src` may be about to set `start`.
  if (start === "now") queueMicrotask(() => isWaiting && begin());
  return () => {
    isWaiting = false;
    observer.disconnect();
    clearTimeout(timer);
  };
}
