import init from "./bindings.js";

// Bundlers look for exactly this form of URL, and copy the file that it names.
await init({ module_or_path: new URL("./engine.wasm", import.meta.url) });

export * from "./index.js";
