import { type Diagnostic, StileError } from "@stile/engine";

/** Something to underline. Places are the engine's: from 1, and columns in code points. */
export interface Problem extends Pick<Diagnostic, "line" | "column" | "end" | "message"> {
  severity: "error" | "warning";
  help?: string;
}

/** A problem with a whole line. */
export function onLine(line: number, severity: Problem["severity"], message: string): Problem {
  return { line, column: 1, severity, message };
}

/** What the engine gives, or its refusal. Anything else that is thrown is a bug, and goes on. */
export function attempt<T>(call: () => T): T | StileError {
  try {
    return call();
  } catch (error) {
    if (error instanceof StileError) return error;
    throw error;
  }
}
