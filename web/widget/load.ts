import { loadedPieces, type Pieces } from "./pieces.ts";

/** The build leaves these as imports of `./widget/<name>.js`, which a consumer's bundler finds and carries along. */
const IMPORTS: Record<keyof Pieces, () => Promise<unknown>> = {
  details: () => import("./details.ts"),
  worker: () => import("./worker.ts"),
  "full-worker": () => import("./full-worker.ts"),
  inline: () => import("./inline.ts"),
};

/** The classic script tag that loaded this file, unless it seems to have loaded a bundle that contains it. */
const ownTag = ((): HTMLScriptElement | undefined => {
  const tag = globalThis.document?.currentScript;
  return tag && "src" in tag && /widget[^/]*$/.test(tag.src) ? tag : undefined;
})();

const loading = new Map<keyof Pieces, Promise<unknown>>();

export async function load<Name extends keyof Pieces>(name: Name): Promise<Pieces[Name]> {
  if (!loading.has(name)) loading.set(name, ownTag ? addScript(ownTag, name).catch(IMPORTS[name]) : IMPORTS[name]());
  await loading.get(name)?.catch(() => loading.delete(name));
  const piece = loadedPieces()[name];
  if (!piece) throw new Error(`The checker's own file widget/${name}.js could not be loaded.`);
  return piece as Pieces[Name];
}

/** Unlike an import, a script tag needs no CORS header from the widget's host. */
function addScript({ src, nonce }: HTMLScriptElement, name: string): Promise<unknown> {
  return new Promise((onload, onerror) => {
    const script = Object.assign(document.createElement("script"), { nonce, onload, onerror });
    script.src = new URL(`widget/${name}.js`, src).href;
    document.head.append(script);
  });
}
