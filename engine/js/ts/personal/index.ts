// What `@stile/engine/personal` exports. Each runtime's entry point loads its WASM, then this.

export { type ErrorCode, StileError } from "../error.js";
export type { ModelFiles, PersonalPiece, SubjectSet } from "../types.js";
export { PersonalEngine } from "./engine.js";
