// `cupel/ids`: for those who write evidence, the same rules by which the verifier checks it.
export * from "./assay.ts";
export * from "./cairn.ts";
export * from "./cose.ts";
export * from "./json.ts";
export * from "./kristal.ts";
export * from "./nysm.ts";
export * from "./sentinel.ts";
