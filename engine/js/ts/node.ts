import { readFileSync } from "node:fs";

import { initSync } from "./bindings.js";

initSync({ module: readFileSync(new URL("./engine.wasm", import.meta.url)) });

export * from "./index.js";
