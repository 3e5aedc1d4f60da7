// Tuples and answers are in snake case because they are the JSON of Keto's and Stile's servers.

import type { StileError } from "./error.js";

/** `namespace:object#relation`. With an empty relation it names the object itself. */
export interface SubjectSet {
  namespace: string;
  object: string;
  relation: string;
}

/** Who a tuple is about. The id `User:ines` and the subject set `User:ines` are unrelated. */
export type Subject =
  { subject_id: string; subject_set?: never } | { subject_set: SubjectSet; subject_id?: never };

/** A stored fact or a question, in Keto's JSON. Its text is `namespace:object#relation@subject`. */
export type Tuple = SubjectSet & Subject;

/** What a stored tuple may carry. It has one grant for each issuer, and counts while any does. */
export interface Terms<Time = string> {
  /** Under a delegated relation, the grant counts only while its issuer holds the permit. */
  issuer?: Subject;
  /** From then on the grant is stored, but does not count. */
  expires_at?: Time;
  /** The caller's own data, which the engine stores and never reads. */
  extra?: Json;
  /** The grant counts only while this holds. */
  condition?: Condition;
}

/** One of the model's conditions, with values that win over a question's. */
export interface Condition {
  name: string;
  context?: Context;
}

/** Values for the parameters of conditions, by name. One that is `undefined` is missing. */
export interface Context {
  readonly [name: string]: ContextValue | undefined;
}

/** A `Date` is for a timestamp, a `Uint8Array` for bytes, and a `bigint` for an integer of up to 64 bits. */
export type ContextValue =
  null | boolean | number | bigint | string | Date | Uint8Array | readonly ContextValue[] | Context;

export type Json = null | boolean | number | string | readonly Json[] | { [name: string]: Json };

/** As text it is RFC 3339, such as `2030-01-31T12:00:00Z`. */
export type Instant = Date | string;

/** A tuple, with its terms if it has any. */
export type Grant = Tuple & Terms<Instant>;

/** One step of a write, as in Keto's PATCH. */
export interface Change {
  /** A delete removes the grant of the issuer that it names, or with none, all of the tuple's. */
  action: "insert" | "delete";
  relation_tuple: Grant | string;
}

/** OPL, as a string or as the bytes of a file; or legacy namespaces, which take any relation. */
export type Model = string | Uint8Array | { namespaces: readonly string[] };

/** Each file's text, by a name whose ending gives its language: `.fga`, `.json`, `.zed`, or else OPL. */
export type ModelFiles = Readonly<Record<string, string | Uint8Array>>;

export interface ModelOptions {
  /** Only tuples that fit the declared types count, and no others are written. Off by default. */
  strict?: boolean;
}

export interface EngineOptions extends ModelOptions {
  limits?: Partial<Limits>;
  /** Told after a write that was made but looks mistaken. By default the first goes to the console. */
  onWarning?: (message: string) => void;
}

/** The sizes past which a call is refused. */
export interface Limits {
  /** Bytes in all the files of a model: 1 MiB by default. */
  modelBytes: number;
  /** Bytes of tuple text in one `load`, or in a question's context as JSON: 16 MiB by default. */
  textBytes: number;
  /** UTF-8 bytes in each part of a tuple: 1,024 by default. */
  idBytes: number;
  /** UTF-8 bytes in a grant's `extra`, and in its condition's context, as JSON: 4,096 by default. */
  extraBytes: number;
  /** Checks, changes or legacy namespaces in one call: 10,000 by default. */
  batchSize: number;
  /** Tuples and operands that one question may follow: 2,000,000 by default. */
  steps: number;
}

/** A finding in a model or in tuple text. */
export interface Diagnostic {
  /** Its file's name, if the model was given as `files`. */
  file?: string;
  /** Counted from 1. */
  line: number;
  /** Counted from 1, in code points. */
  column: number;
  /** Just past the last character concerned. A fault in tuple text concerns its whole line. */
  end?: { line: number; column: number };
  /** What is wrong, in one line. */
  message: string;
  /** What to try, in one line. */
  help: string;
  /** All of the above as a compiler prints it, for a model with the line underlined. */
  rendered: string;
}

/** A part of a graph that a server has built for one subject, as parsed from its JSON. */
export interface PersonalPiece {
  /** From this time on, in milliseconds since 1970, it answers nothing. */
  until: number;
  /** Only the engine reads it, and its form may change from release to release. */
  contents: unknown;
}

/** A model as a graph. */
export interface Diagram {
  /** Class by class. */
  nodes: DiagramNode[];
  links: DiagramLink[];
}

export interface DiagramNode {
  namespace: string;
  /** An `object` stands for any object of the class, as a subject. */
  kind: "object" | "relation" | "permit" | "traversal";
  /** For an object, its class; for a traversal, the relation that it walks. */
  name: string;
  /** What a traversal asks of each object that it reaches. */
  target?: string;
  /** Marks an object that stands for all, a traversal that needs every object, and a permit that is a condition. */
  variant?: "wildcard" | "every" | "condition";
}

/** `from` and `to` are positions in `nodes`. */
export interface DiagramLink {
  from: number;
  to: number;
  /**
   * A relation `holds` its types and `requires` a permit of its issuers. A permit `checks` or
   * `negates` its operands, and `holds` the groups that it tries. A traversal `walks` a relation
   * and `reaches` its target in each class.
   */
  kind: "holds" | "requires" | "checks" | "negates" | "walks" | "reaches";
  /** The condition that grants of this type carry. */
  condition?: string;
}

/** The outcome of one check of a batch. */
export type CheckResult =
  { allowed: boolean; error?: never } | { allowed: false; error: StileError };

/** Asks on which objects of `namespace` the subject holds `relation`. */
export type ObjectsQuery = { namespace: string; relation: string } & Subject;

/** Asks who is in a set. */
export interface SubjectsQuery extends SubjectSet {
  /** Lists only the objects of this namespace. */
  subject_namespace?: string;
}

/** Who is in a set. */
export interface Audience {
  /** The subject ids and plain objects that are in it and that tuples name, sorted. None is a wildcard. */
  subjects: Subject[];
  /** The namespaces whose every object is in it through a wildcard, sorted. */
  everyone: Everyone[];
}

/** Every object of a namespace, unknown ones too, except those with these ids. */
export interface Everyone {
  namespace: string;
  except: string[];
}

/** Asks for what a subject needs to check themselves on `objects`, for use before `until`. */
export type PieceQuery = { objects: readonly { namespace: string; object: string }[]; until: Instant } & Subject;

export interface QuestionOptions {
  /** The time against which expiries are judged. By default, the clock's. */
  now?: Instant;
  /** What conditions read where a grant has no value of its own. */
  context?: Context;
  /** At most 256 grants that count for this call alone, beside the stored ones. They must fit the model's types. */
  contextualTuples?: readonly (Grant | string)[];
}

export interface ExpandOptions extends QuestionOptions {
  /** Levels of sets, counting the root. By default as many as fit in a tree 200 nodes deep. */
  maxDepth?: number;
  /** Roughly the most nodes in the tree: 10,000 by default. */
  maxNodes?: number;
}

/** A set, a subject, or a part of a permit. */
export interface Tree {
  /** How the children combine. An exclusion is whoever is not in its one child. */
  kind: "union" | "intersection" | "exclusion" | "leaf";
  /** What the node stands for. A negation and a group in parentheses have no name. */
  subject: Subject | null;
  children: Tree[];
  /** Why the node has more beneath it than the tree shows, if it has. */
  cut: "depth" | "size" | "cycle" | null;
}

/** Why a subject is allowed or denied. */
export interface Explanation {
  allowed: boolean;
  /** The claims as a tree for people to read. Its wording may change. */
  text: string;
  /** The first is the question. Reasons refer to the others by their positions here. */
  claims: Claim[];
}

/** That the subject is, or is not, in a set or in a part of a permit. */
export interface Claim {
  set: SubjectSet;
  /** Whom it is about, if not the subject of the question: an issuer or a group. */
  subject?: Subject;
  /** Whether it is about a part of that permit's expression, not the whole. */
  part: boolean;
  /** How the reasons combine. The last two are `any`, over groups and over a tuple's grants. */
  logic: "any" | "all" | "not" | "any_group" | "any_grant";
  holds: boolean;
  /** Enough to show it: one way in, or every way that failed. */
  reasons: Reason[];
  /** Present if failed ways were left out for size. What grants is never left out. */
  truncated?: true;
}

/** One thing that a claim rests on. `within` names the permit or relation that asked. */
export type Reason =
  /** `tuple` names the subject. */
  | { kind: "stored"; tuple: Tuple; within: string }
  /** `tuple` leads to another `claim`. */
  | { kind: "followed"; tuple: Tuple; within: string; claim: number }
  /** Another `claim`. */
  | { kind: "operand"; claim: number }
  /** An unexpired grant of `tuple`. If its issuer needs a permit, `claim` is about that. */
  | { kind: "granted"; tuple: Tuple; terms: Terms; claim: number | null }
  /** A grant of `tuple` that has expired. */
  | { kind: "expired"; tuple: Tuple; terms: Terms }
  /** No tuple in `set` names the subject. */
  | { kind: "not_stored"; set: SubjectSet; within: string }
  /** `set` has no object to traverse to. */
  | { kind: "nothing_to_traverse"; set: SubjectSet; within: string };

/** An {@link Explanation} for any model, also one with conditions or in another language than OPL. */
export interface FullExplanation extends Omit<Explanation, "claims"> {
  /** The first is the question. Reasons refer to the others by their positions here. */
  claims: FullClaim[];
}

/** A {@link Claim} with reasons of any kind. */
export interface FullClaim extends Omit<Claim, "reasons"> {
  /** Enough to show it: one way in, or every way that failed. */
  reasons: FullReason[];
}

/** One thing that a {@link FullClaim} rests on. */
export type FullReason =
  | Reason
  /** As `granted`, for a grant with a condition, which counts only if that holds. */
  | { kind: "conditional"; tuple: Tuple; terms: Terms; condition: Evaluation; claim: number | null }
  /** A condition that the permit names. */
  | { kind: "condition"; condition: Evaluation }
  /** The subject is `set` itself, or its object, which the definition takes in without a tuple. */
  | { kind: "itself"; set: SubjectSet };

/** A condition, with the values that it saw. */
export interface Evaluation {
  name: string;
  /** Its text in CEL. It is empty if the model lacks the condition. */
  expression: string;
  /** Each parameter that had a value, as JSON. An integer too large for a number is a `bigint`. */
  values: Context;
  /** `null` if it could not be evaluated, and the answer did not hang on it. */
  holds: boolean | null;
}
