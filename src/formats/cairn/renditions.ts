import { Major } from "../../encoding/cbor-reader.ts";
import { arrayOf, isInt64, isText, mapOf, orNull, textAs, type ValueRule } from "./fields.ts";

/** One stored form of an attachment. */
export interface Rendition {
  algorithm: string;
  address: string;
  size: number;
  /** Whether it is encrypted. Its address is then that of the ciphertext, and its size may be the plaintext's. */
  isSealed: boolean;
  inline?: Uint8Array;
}

type Holder = { renditions: Rendition[] };

const size: ValueRule<Rendition> = (reader, into) => {
  if (!isInt64(reader)) return false;
  into.size = Number(reader.integer());
  return true;
};

const inline: ValueRule<Rendition> = (reader, into) => {
  into.inline = reader.string();
  return reader.major === Major.Bytes;
};

const sealFields = mapOf("An attachment's seal", {
  alg: ["required", "text", isText],
  dek_wrap: ["required", "text", isText],
});

const seal: ValueRule<Rendition> = (reader, into, depth) => {
  into.isSealed = true;
  return sealFields(reader, into, depth);
};

const BLOB_FIELDS = {
  alg: ["required", "text", textAs("algorithm")],
  digest_hex: ["required", "text", textAs("address")],
  media_type: ["required", "text", isText],
  byte_len: ["required", "a 64-bit integer", size],
} as const;

function collected(fields: ValueRule<Rendition>): ValueRule<Holder> {
  return (reader, { renditions }, depth) => {
    const rendition: Rendition = { algorithm: "", address: "", size: 0, isSealed: false };
    renditions.push(rendition);
    return fields(reader, rendition, depth);
  };
}

const rendition = mapOf<Rendition>("A rendition", {
  role: ["required", "text", isText],
  ...BLOB_FIELDS,
  inline: ["optional", "a byte string", orNull(inline)],
  seal: ["optional", "a map", orNull(seal)],
});

export const attachments: ValueRule<Holder> = arrayOf(
  mapOf("An attachment", {
    descriptor: ["required", "text", isText],
    renditions: ["required", "a list of maps", arrayOf(collected(rendition))],
  }),
);

/** A legacy attachment is its one rendition. */
export const flatAttachments: ValueRule<Holder> = arrayOf(
  collected(mapOf<Rendition>("A legacy attachment", { ...BLOB_FIELDS, descriptor: ["required", "text", isText] })),
);
