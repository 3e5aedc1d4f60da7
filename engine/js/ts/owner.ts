import { StileError } from "./error.js";
import type { Limits } from "./types.js";
import { guarded } from "./values.js";

/** Owns a handle into WASM's memory, and refuses every use once it is freed or has trapped. */
export class Owner<Handle extends { free(): void }> {
  #handle: Handle | undefined;
  readonly #limits: Limits;

  constructor(limits: Limits, make: () => Handle) {
    this.#limits = limits;
    try {
      this.#handle = make();
    } catch (error) {
      throw error instanceof StileError ? error : trapped(error);
    }
  }

  get isFreed(): boolean {
    return !this.#handle;
  }

  read<T>(reader: (value: unknown, limits: Limits) => T, value: unknown): T {
    if (!this.#handle) throw freed();
    return guarded(reader, value, this.#limits);
  }

  /** Calls into WASM. Read the arguments first, because a getter may call the engine or free it. */
  call<T>(method: (handle: Handle) => T): T {
    if (!this.#handle) throw freed();
    try {
      return method(this.#handle);
    } catch (cause) {
      if (cause instanceof StileError) throw cause;
      // A trap may have left a write half done, so this engine must never answer again.
      this.#handle = undefined;
      throw trapped(cause);
    }
  }

  free(): void {
    this.#handle?.free();
    this.#handle = undefined;
  }
}

function trapped(cause: unknown): StileError {
  return new StileError("internal", "the engine ran out of memory or broke down", { cause });
}

function freed(): StileError {
  return new StileError("freed", "the engine has been freed");
}
