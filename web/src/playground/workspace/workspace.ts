// A workspace is everything that a visitor has written in the playground. A shared link carries all of it.

const QUESTION_KINDS = ["check", "objects", "subjects"] as const;

/** A check, or a request to list objects or subjects. The kinds share fields, so switching keeps what was typed. */
export interface Question {
  kind: (typeof QUESTION_KINDS)[number];
  /** `Document:plan`. A list of objects reads only the namespace. */
  object: string;
  relation: string;
  subject: string;
  /** The time at which expiries are evaluated, in RFC 3339. Empty means now. */
  time: string;
  /** Values for conditions, as a JSON object. A link may lack it. */
  context?: string;
  /** Tuples that count for this question alone, written as in the tuples pane. A link may lack it. */
  contextual?: string;
}

export interface Workspace {
  /** The id of the example that the workspace started from. */
  example: string;
  model: string;
  tuples: string;
  strict: boolean;
  question: Question;
}

export const BLANK: Workspace = {
  example: "",
  model: "",
  tuples: "",
  strict: false,
  question: { kind: "check", object: "", relation: "", subject: "", time: "" },
};

export function isWorkspace(value: unknown): value is Workspace {
  if (!hasText(value, ["example", "model", "tuples"])) return false;
  const { strict, question } = value;
  return (
    typeof strict === "boolean" &&
    hasText(question, ["object", "relation", "subject", "time"]) &&
    [question.context, question.contextual].every((text) => text === undefined || typeof text === "string") &&
    QUESTION_KINDS.some((kind) => kind === question.kind)
  );
}

function hasText(value: unknown, names: string[]): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  return names.every((name) => typeof Reflect.get(value, name) === "string");
}
