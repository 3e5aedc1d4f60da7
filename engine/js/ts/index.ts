// What the package exports. Each runtime's entry point loads the WASM in its own way, then this.

export { Engine } from "./engine.js";
export { type ErrorCode, type ErrorDetail, StileError } from "./error.js";
export { PersonalEngine } from "./personal-engine.js";
export type * from "./types.js";
