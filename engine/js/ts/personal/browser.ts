import init from "../personal-bindings.js";

// Bundlers look for exactly this form of URL, and copy the file that it names.
await init({ module_or_path: new URL("./personal.wasm", import.meta.url) });

export * from "./index.js";
