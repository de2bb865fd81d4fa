// This build makes no Node calls, so one file serves every runtime.
declare module "sql.js/dist/sql-wasm-browser.js" {
  const initSqlJs: (config: {
    instantiateWasm(imports: WebAssembly.Imports, receive: (instance: WebAssembly.Instance) => void): void;
  }) => Promise<import("sql.js").SqlJsStatic>;
  export default initSqlJs;
}
