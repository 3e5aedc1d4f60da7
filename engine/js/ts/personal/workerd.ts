import { initSync } from "../personal-bindings.js";
// A Worker may not compile WASM, only import it.
import module from "./personal.wasm";

initSync({ module });

export * from "./index.js";
