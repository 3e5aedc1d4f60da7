// Reads the tuples pane: the engine's tuple text, in which a tuple may be followed by its terms.
//
//   Document:plan#viewers@User:omar
//     issuer User:ines
//     expires 2030-01-31T12:00:00Z
//     condition office {"range": "10.0.0.0/8"}
//
// Terms have lines of their own so that a reader which knows none refuses them. The engine
// refuses a term on the tuple's own line, where it would become part of the subject.

import { type Grant, StileError, type Terms } from "@stile/engine";

import { playground } from "../../text/playground.ts";
import { parseContext } from "./context.ts";
import { parseSubject, parseTuple, setText } from "./notation.ts";
import { attempt, onLine, type Problem } from "./problem.ts";

const words = playground.tuples;

export const TERM_LINE = /^\s*(issuer|expires|condition)(?:\s+|$)/;
const TERM_WITHIN_LINE = /[\s,;(](issuer|expires|condition)\b/;

/** A tuple's line in the pane, with the lines of its terms. */
interface Entry {
  line: number;
  source: string;
  terms: { line: number; name: string; value: string }[];
}

/** Gives a grant to an engine, which throws if it refuses it. */
type Validator = (grant: Grant | string) => unknown;

interface Validators {
  /** What it refuses is an error. */
  admit: Validator;
  /** What only it refuses is an ill-typed tuple, and gets a warning. */
  admitStrictly?: Validator;
}

/** Parses the tuples pane, or a question's contextual tuples. */
export function readGrants(source: string, validators: Validators) {
  const problems: Problem[] = [];
  const grants = entries(source, problems).flatMap((entry) => grantsOf(entry, validators, problems));
  return { grants, problems: problems.sort((left, right) => left.line - right.line) };
}

function entries(source: string, problems: Problem[]): Entry[] {
  const found: Entry[] = [];
  for (const [index, whole] of source.split(/\r\n?|\n/).entries()) {
    const [line, trimmed] = [index + 1, whole.trim()];
    if (trimmed === "" || trimmed.startsWith("//")) continue;
    const [keyword, name] = TERM_LINE.exec(trimmed) ?? [];
    const terms = found.at(-1)?.terms;
    if (keyword === undefined || name === undefined) {
      found.push({ line, source: trimmed, terms: [] });
    } else if (!terms) {
      problems.push(onLine(line, "error", words.termWithoutTuple(name)));
    } else if (terms.some((term) => term.name === name)) {
      problems.push(onLine(line, "error", words.repeatedTerm(name)));
    } else {
      terms.push({ line, name, value: trimmed.slice(keyword.length) });
    }
  }
  return found;
}

/** The entry's grant, or none if it has an error. */
function grantsOf(entry: Entry, { admit, admitStrictly }: Validators, problems: Problem[]): Grant[] {
  const refuse = (line: number, message: string) => {
    problems.push(onLine(line, "error", message));
    return [];
  };
  const bare = refusalOf(admit, entry.source);
  const tuple = parseTuple(entry.source);
  if (bare?.code === "invalid_tuple") return refuse(entry.line, adviceOn(entry.source) ?? messageOf(bare));
  if (!tuple) return refuse(entry.line, bare ? messageOf(bare) : words.noNamespace);

  // A term can mend a misfit, as a condition that the type calls for does. So only the whole grant's
  // fault counts, and it is shown on the line that brought it.
  let whole: Grant = tuple;
  let fault = bare && { line: entry.line, message: messageOf(bare) };
  for (const { line, name, value } of entry.terms) {
    const term = readTerm(name, value);
    if (typeof term === "string") return refuse(line, term);
    // Validates the issuer's syntax as a tuple's subject. Errors about its type are ignored.
    if (name === "issuer" && refusalOf(admit, `${setText(tuple)}@${value}`)?.code === "invalid_tuple") {
      return refuse(line, misplacedTerm(value) ?? words.badIssuer);
    }
    whole = { ...whole, ...term };
    const refusal = refusalOf(admit, whole);
    // The engine words a bad time for a programmer.
    if (refusal && messageOf(refusal).startsWith("`expires_at`")) return refuse(line, playground.badTime);
    if (!refusal) fault = undefined;
    else if (messageOf(refusal) !== fault?.message) fault = { line, message: messageOf(refusal) };
  }
  if (fault) return refuse(fault.line, fault.message);

  const misfit = admitStrictly && refusalOf(admitStrictly, whole);
  if (misfit) problems.push({ ...onLine(entry.line, "warning", messageOf(misfit)), help: words.misfit });
  return [whole];
}

function refusalOf(admit: Validator, grant: Grant | string): StileError | undefined {
  const outcome = attempt(() => admit(grant));
  return outcome instanceof StileError ? outcome : undefined;
}

/** The engine's message, without its place in a list that the visitor never saw. */
function messageOf({ message }: StileError): string {
  return message.replace(/^(entry|contextual tuple) 0: /, "");
}

/** Advice for a malformed line. It replaces the engine's, which suggests JSON that this pane does not take. */
function adviceOn(line: string): string | undefined {
  return /@([^:]*:)?$/.test(line) ? words.noSubject : misplacedTerm(line);
}

function misplacedTerm(line: string): string | undefined {
  const [, name] = TERM_WITHIN_LINE.exec(line) ?? [];
  return name && words.termWithinLine(name);
}

/** A term, or advice on how to write it. */
function readTerm(name: string, value: string): Terms | string {
  if (name === "expires") return { expires_at: value };
  if (name === "condition") {
    const [, condition, json = ""] = /^([^\s{]+)(.*)$/s.exec(value) ?? [];
    const context = parseContext(json);
    return condition && context ? { condition: { name: condition, context } } : words.badCondition;
  }
  const issuer = value === "" ? undefined : parseSubject(value);
  return issuer ? { issuer } : words.badIssuer;
}
