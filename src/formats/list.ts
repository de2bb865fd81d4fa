import { assay } from "./assay/index.ts";
import { blob } from "./blob/index.ts";
import { cairn } from "./cairn/index.ts";
import { cose } from "./cose/index.ts";
import type { Format } from "./format.ts";
import { kristal } from "./kristal/index.ts";
import { nysm } from "./nysm/index.ts";
import { seal } from "./seal/index.ts";
import { sentinel } from "./sentinel/index.ts";

/**
 * Every format, in the order in which each gets to claim files. The seal is first, so that its signatures are not taken for
 * bare COSE. The last two take what is left: COSE for a detached payload, and any file for a blob.
 */
export const FORMATS: readonly Format<unknown>[] = [seal, assay, sentinel, cairn, kristal, nysm, cose, blob];
