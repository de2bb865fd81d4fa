import type { AnchorStore } from "./anchors.ts";

/** Takes anchors from `#trust=…&expect=…`, now and whenever the link changes. A fragment is never sent to a server. */
export function followLink(store: AnchorStore): void {
  const follow = (): void => {
    store.withdraw("link");
    for (const parameter of location.hash.slice(1).split("&")) {
      const [, name, value] = /^(trust|expect)=(.*)$/.exec(parameter) ?? [];
      // A plus sign is itself in base64, and a space in what URLSearchParams writes.
      if (name)
        store.add(name === "trust" ? "key" : "digest", "link", [value, value.replaceAll("+", " ")].map(decoded));
    }
  };
  addEventListener("hashchange", follow);
  follow();
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
