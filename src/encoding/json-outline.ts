/** The paths that were seen, each with its value if that is a short string, and otherwise with `""`. */
export type Outline = ReadonlyMap<string, string>;

/**
 * Makes a function that looks for `paths` in a JSON object which may be damaged or cut short. It tells what a document
 * claims to be, and no check may rest on it. `a.b` is a member of a member, `a[]` an array, and `a[].b` a member of an element.
 */
export function outliner(paths: readonly string[]): (text: string) => Outline {
  const wanted = new Set<string>();
  for (const path of paths) {
    for (const step of `${path}.`.matchAll(/[.[]/g)) wanted.add(path.slice(0, step.index));
  }
  return (text) => outline(text, wanted);
}

export function countSeen(outline: Outline, paths: readonly string[]): number {
  return paths.filter((path) => outline.has(path)).length;
}

function outline(text: string, wanted: ReadonlySet<string>): Outline {
  const seen = new Map<string, string>();
  const open: string[] = [];
  let ignoredDepth = 0;
  /** The path of the next value, if it is wanted. */
  let next: string | undefined = "";
  for (let at = 0; at < text.length; at++) {
    const token = text[at];
    if (token === "{" || token === "[") {
      const path: string | undefined = token === "[" && next !== undefined ? `${next}[]` : next;
      if (ignoredDepth > 0 || path === undefined || (open.length > 0 && !wanted.has(path))) ignoredDepth++;
      else {
        open.push(path);
        seen.set(path, "");
        next = token === "[" ? path : undefined;
      }
    } else if (token === "}" || token === "]") {
      if (ignoredDepth > 0) ignoredDepth--;
      else if (open.pop() === "") break;
      next = open.at(-1)?.endsWith("[]") ? open.at(-1) : undefined;
    } else if (token === '"') {
      const start = at + 1;
      at = endOfString(text, start);
      if (ignoredDepth > 0 || at - start > 128) continue;
      const string = text.slice(start, at);
      if (colonFollows(text, at + 1)) {
        const path: string = open.at(-1) ? `${open.at(-1)}.${string}` : string;
        next = wanted.has(path) ? path : undefined;
        if (next) seen.set(next, "");
      } else if (next) seen.set(next, string);
    }
  }
  return seen;
}

/** A line feed ends a string too, so that one lost quote does not hide the rest of the document. */
function endOfString(text: string, start: number): number {
  let at = start;
  while (at < text.length && text[at] !== '"' && text[at] !== "\n") at += text[at] === "\\" ? 2 : 1;
  return at;
}

function colonFollows(text: string, start: number): boolean {
  let at = start;
  while (text.charCodeAt(at) <= 0x20) at++;
  return text[at] === ":";
}
