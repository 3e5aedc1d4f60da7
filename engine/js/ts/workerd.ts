import { initSync } from "./bindings.js";
// A Worker may not compile WASM, only import it.
import module from "./engine.wasm";

initSync({ module });

export * from "./index.js";
