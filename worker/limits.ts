import { DEFAULT_LIMITS, type Limits } from "../src/report/limits.ts";

const MiB = 2 ** 20;

/** An isolate has 128 MB for everything that it is running. These limits let four verifications share it. */
export const REQUEST_LIMITS: Limits = {
  ...DEFAULT_LIMITS,
  lineBytes: MiB,
  documentBytes: 2 * MiB,
  databaseBytes: 4 * MiB,
  heldBytes: 8 * MiB,
  entries: 10_000,
  nameLength: 1024,
  allNamesLength: 2_000_000,
  // Every 16 KiB that is unpacked leaves a chaining value behind.
  expansion: 10,
  rdfQuads: 20_000,
};

/** Objects in the bucket come from the operator's own people, and may take a larger share. */
export const OBJECT_LIMITS: Limits = {
  ...REQUEST_LIMITS,
  documentBytes: 4 * MiB,
  entries: 25_000,
  allNamesLength: 4_000_000,
  expansion: 1,
  expansionFloorBytes: 4096 * MiB,
};
