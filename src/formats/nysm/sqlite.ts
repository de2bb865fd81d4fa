import type { SqlJsStatic, SqlValue } from "sql.js";
import { quoted } from "../../encoding/json.ts";
import type { Engine } from "../../kernel/types.ts";
import { damaged } from "./pages.ts";

export interface Connection {
  query(sql: string): Iterable<SqlValue[]>;
  close(): void;
}

const SQLITE_NOMEM = 7;

/** sql.js starts once for each JavaScript realm. */
let started: Promise<SqlJsStatic> | undefined;

export async function connect(image: Uint8Array, engine: Engine): Promise<Connection> {
  const [module, library] = await Promise.all([engine.sqliteModule(), import("sql.js/dist/sql-wasm-browser.js")]);
  started ??= start(library.default, module);
  const database = new (await started).Database(image);
  return {
    *query(sql) {
      try {
        const statement = database.prepare(sql);
        while (statement.step()) yield statement.get();
      } catch (error) {
        // Its text comes from the one SQLite build that every runtime shares.
        const { errcode, message } = error as { errcode?: number; message: string };
        throw errcode === undefined || errcode === SQLITE_NOMEM ? error : damaged(`SQLite reports ${quoted(message)}`);
      }
    },
    close: () => database.close(),
  };
}

function start(
  initSqlJs: typeof import("sql.js/dist/sql-wasm-browser.js").default,
  module: WebAssembly.Module,
): Promise<SqlJsStatic> {
  // sql.js reads `location.href` in any worker scope as it starts, and workerd has no `location`.
  const lendsLocation = "WorkerGlobalScope" in globalThis && !("location" in globalThis);
  return new Promise<SqlJsStatic>((resolve, reject) => {
    if (lendsLocation) Reflect.set(globalThis, "location", { href: "" });
    try {
      initSqlJs({
        instantiateWasm: (imports, receive) =>
          void WebAssembly.instantiate(module, imports).then(receive).catch(reject),
      }).then(resolve, reject);
    } finally {
      if (lendsLocation) Reflect.deleteProperty(globalThis, "location");
    }
  });
}
