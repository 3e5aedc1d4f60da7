import { type Diagnostic, StileError } from "@stile/engine";

/** An error or a warning to underline. Lines and columns start at 1, and columns count code points. */
export interface Problem extends Pick<Diagnostic, "line" | "column" | "end" | "message"> {
  severity: "error" | "warning";
  help?: string;
}

/** A problem with a whole line. */
export function onLine(line: number, severity: Problem["severity"], message: string): Problem {
  return { line, column: 1, severity, message };
}

/** Returns the call's result, or the `StileError` that it throws. Any other error is a bug, and is rethrown. */
export function attempt<T>(call: () => T): T | StileError {
  try {
    return call();
  } catch (error) {
    if (error instanceof StileError) return error;
    throw error;
  }
}
