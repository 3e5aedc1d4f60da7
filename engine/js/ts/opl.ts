// Declarations that let an editor check and complete a model. A model is compiled by the engine
// and never run, so nothing here exists at run time.

declare const asked: unique symbol;
declare const member: unique symbol;
declare const parameter: unique symbol;

/** Whoever the check is about. A model can only pass it on. */
interface AskedSubject {
  readonly [asked]: true;
}

/** What a permit is given. */
export interface Context {
  readonly subject: AskedSubject;
  /** Whether `check` holds for the subject, or for any one group whose set `Groups` it is in. */
  // eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- the engine reads it
  orAnyGroup<Groups extends AnySubjectSet = never>(
    check: [Groups] extends [never] ? never : (ctx: Context) => boolean,
  ): boolean;
}

/** A kind of object, with the relations that are stored and the permits that follow from them. */
export interface Namespace {
  related?: Record<string, Namespace[] & DelegatedWithin<this>>;
  permits?: Record<string, (ctx: Context) => boolean>;
}

/** Everyone who holds the relation or permit `Name` on some object of `Class`. */
export type SubjectSet<Class extends Namespace, Name extends MemberName<Class>> = Class & {
  readonly [member]: Name;
};

/** A relation whose grants count only while their issuer holds `Permit` on the same object. */
export type Delegated<Subjects extends Namespace[], Permit extends string> = Subjects & {
  readonly [member]?: Permit;
};

/** The subject `Class:*`, which stands for every object of `Class`, known or not. */
export type Anyone<Class extends Namespace> = Class;

/** A `Subject` whose grant carries the condition `Test`, and counts only while that holds. */
export type When<Subject extends Namespace, Test extends Condition> = Test extends Condition ? Subject : never;

/** A test of a question's context. A permit calls it, and a relation names it with `When`. */
export interface Condition {
  (ctx: Context): boolean;
  readonly [parameter]: "condition";
}

/** Declares a condition: an expression in CEL, over parameters of these names and types. */
// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- the engine reads it
export declare function condition<Parameters extends Record<string, unknown> = never>(
  expression: [Parameters] extends [never] ? never : string,
): Condition;

/** CEL's `int`, of 64 bits. A plain `number` is its `double`. */
export type Int = number;
/** CEL's `uint`, of 64 bits. */
export type Uint = number;
/** CEL's `bytes`. A context gives them in base64. */
export type Bytes = string;
/** CEL's `duration`. A context gives it as Go writes one: `"1h30m"`. */
export type Duration = string;
/** CEL's `timestamp`. A context gives it in RFC 3339. */
export type Timestamp = string;
/** An IPv4 or IPv6 address, which has the method `in_cidr`. */
export type IpAddress = string;

/** Restricts a `Delegated` permit to the class's own names. Only an interface may be this recursive. */
interface DelegatedWithin<Class> {
  readonly [member]?: Names<Class, "related"> | Names<Class, "permits">;
}

interface AnySubjectSet {
  readonly [member]: PropertyKey;
}

type Names<Class, Block> = keyof NonNullable<Class[Block & keyof Class]>;

type MemberName<Class> =
  | (Class extends { related: infer Relations } ? keyof Relations : never)
  | (Class extends { permits: infer Permits } ? keyof Permits : never);

declare global {
  interface Array<T> {
    /** Whether the subject is in this relation, itself or through a subject set. */
    includes(subject: AskedSubject): boolean;
    /** Whether `check` holds on any object that is stored under this relation. */
    traverse(check: (object: T) => boolean): boolean;
  }
}
