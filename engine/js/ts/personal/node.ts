import { readFileSync } from "node:fs";

import { initSync } from "../personal-bindings.js";

initSync({ module: readFileSync(new URL("./personal.wasm", import.meta.url)) });

export * from "./index.js";
