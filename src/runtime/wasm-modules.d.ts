// workerd compiles an imported .wasm file ahead of time, and forbids compiling one from bytes.
declare module "*.wasm" {
  const module: WebAssembly.Module;
  export default module;
}
