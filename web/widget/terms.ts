import type { Inside } from "../../src/claims/terms.ts";
import type { TermKind, Terms } from "../check/check.ts";
import { Incomplete, type RemoteSession } from "../verifier/client.ts";
import type { HeldKey } from "../verifier/keys.ts";
import { readSignerNames } from "./signer-names.ts";

/** What an element's attributes ask for. */
export async function termsOf(session: RemoteSession, attribute: (name: string) => string | null): Promise<Terms> {
  const unreadable: Terms["unreadable"][number][] = [];

  function given(kind: TermKind, name: string): string | undefined {
    const text = attribute(name)?.trim();
    // A template's unset variable leaves an attribute empty, and the check must not quietly run without it.
    if (text === "") unreadable.push({ kind, message: `The ${name} attribute is empty.` });
    return text || undefined;
  }

  const refuse =
    (kind: TermKind) =>
    (error: Error): undefined => {
      if (error instanceof Incomplete) throw error;
      unreadable.push({ kind, message: error.message });
    };

  async function read<Value>(
    kind: TermKind,
    name: string,
    parse: (text: string) => Promise<Value>,
  ): Promise<Value | undefined> {
    const text = given(kind, name);
    return text === undefined ? text : parse(text).catch(refuse(kind));
  }

  const readKeys = (text: string): Promise<HeldKey[]> => session.call("readKeys", text);
  const keys = (await read("key", "trust", readKeys)) ?? [];
  const names = await read("signer", "signer", (text) => readSignerNames(text, keys, readKeys));
  // The name goes into sentences and into the working paper, and must say in each of them whose it is.
  const nameOf = (id: string): string | undefined =>
    names?.has(id) ? `“${names.get(id)}” (named by this site)` : undefined;
  const expect = (await read("digest", "expect", (text) => session.call("readDigests", text))) ?? [];
  const named = {
    // A workflow's address can hold a space.
    identity: given("signer", "identity")?.split(/\s*\n\s*/),
    issuer: given("signer", "issuer")?.split(/\s+/),
    repo: given("signer", "repo")?.split(/[\s,]+/),
  };
  const signers = (await session.call("readSigners", named).catch(refuse("signer"))) ?? [];
  return {
    trust: [
      ...keys.map(({ id, label, spelling }) => ({ id, label, spelling, name: nameOf(id) ?? label })),
      ...signers.map((id) => ({ id })),
    ],
    names,
    expect,
    ...(await read("roots", "roots", async (text) => ({
      roots: [text],
      authorities: await session.call("readRoots", [text]),
    }))),
    before: await read("before", "before", (text) => session.call("readTime", text)),
    subjects: await read("subject", "subject", (text) => session.call("readDigests", text)),
    threshold: Number(attribute("threshold")?.trim() ?? 1),
    strict: attribute("strict") !== null,
    // A template that writes "false" must not get the laxer check.
    ignoreMissing: /^(|true|ignore-missing)$/i.test(attribute("ignore-missing")?.trim() ?? "false"),
    // The verifier refuses any other value, an empty one too.
    inside: attribute("inside")?.trim().toLowerCase() as Inside | undefined,
    unreadable,
  };
}
