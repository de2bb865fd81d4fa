import type { Format } from "./format.ts";

/** Every format, in the order in which each gets to claim files. */
export const FORMATS: readonly Format<unknown>[] = [];
