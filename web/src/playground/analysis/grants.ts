// Reads the tuples pane: the engine's tuple text, in which a tuple may be followed by its terms.
//
//   Document:plan#viewers@User:omar
//     issuer User:ines
//     expires 2030-01-31T12:00:00Z
//
// Terms have lines of their own so that a reader which knows none refuses them. The engine
// refuses a term on the tuple's own line, where it would become part of the subject.

import { type Engine, type Grant, StileError, type Terms } from "@stile/engine";

import * as text from "../../text/index.ts";
import { parseSubject, parseTuple, setText } from "./notation.ts";
import { attempt, onLine, type Problem } from "./problem.ts";

export const TERM_LINE = /^\s*(issuer|expires)(?:\s+|$)/;
const TERM_WITHIN_LINE = /[\s,;(](issuer|expires)\b/;

/** A tuple's line in the pane, with the lines of its terms. */
interface Entry {
  line: number;
  source: string;
  terms: { line: number; name: string; value: string }[];
}

interface Validators {
  /** An engine in the workspace's own mode. What it refuses is an error. */
  chosenMode: Engine;
  /** An engine in strict mode. What only it refuses is an ill-typed tuple, and gets a warning. */
  strictMode: Engine;
}

/** Parses the tuples pane. It writes to both validators, so discard them afterwards. */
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
      problems.push(onLine(line, "error", text.playground.tuples.termWithoutTuple(name)));
    } else if (terms.some((term) => term.name === name)) {
      problems.push(onLine(line, "error", text.playground.tuples.repeatedTerm(name)));
    } else {
      terms.push({ line, name, value: trimmed.slice(keyword.length) });
    }
  }
  return found;
}

/** The entry's grant, or none if it has an error. */
function grantsOf(entry: Entry, { chosenMode, strictMode }: Validators, problems: Problem[]): Grant[] {
  const refuse = (line: number, message: string) => {
    problems.push(onLine(line, "error", message));
    return [];
  };
  const refusal = refusalOfLine(chosenMode, entry.source);
  const tuple = parseTuple(entry.source);
  if (refusal !== undefined || !tuple) {
    return refuse(entry.line, refusal ?? text.playground.tuples.noNamespace);
  }
  const misfit = refusalOfLine(strictMode, entry.source);
  if (misfit !== undefined) {
    problems.push({ ...onLine(entry.line, "warning", misfit), help: text.playground.tuples.misfit });
  }

  let whole: Grant = tuple;
  for (const { line, name, value } of entry.terms) {
    const term = readTerm(name, value);
    if (!term) return refuse(line, text.playground.tuples.badIssuer);
    // Validates the issuer's syntax by loading it as a tuple's subject. Errors about its type are ignored.
    const asSubject = name === "issuer" && attempt(() => chosenMode.load(`${setText(tuple)}@${value}`));
    if (asSubject instanceof StileError && asSubject.code === "invalid_tuple") {
      return refuse(line, misplacedTerm(value) ?? text.playground.tuples.badIssuer);
    }
    whole = { ...whole, ...term };
    const outcome = attempt(() => chosenMode.apply([{ action: "insert", relation_tuple: whole }]));
    if (outcome instanceof StileError) return refuse(line, termMessage(name, outcome));
  }
  return [whole];
}

function refusalOfLine(engine: Engine, line: string): string | undefined {
  const outcome = attempt(() => engine.load(line));
  if (!(outcome instanceof StileError)) return undefined;
  const advice = outcome.code === "invalid_tuple" ? adviceOn(line) : undefined;
  return advice ?? outcome.diagnostics[0]?.message ?? outcome.message;
}

/** Advice for a malformed line. It replaces the engine's, which suggests JSON that this pane does not take. */
function adviceOn(line: string): string | undefined {
  return /@([^:]*:)?$/.test(line) ? text.playground.tuples.noSubject : misplacedTerm(line);
}

function misplacedTerm(line: string): string | undefined {
  const [, name] = TERM_WITHIN_LINE.exec(line) ?? [];
  return name && text.playground.tuples.termWithinLine(name);
}

function readTerm(name: string, value: string): Terms | undefined {
  if (name === "expires") return { expires_at: value };
  const issuer = value === "" ? undefined : parseSubject(value);
  return issuer && { issuer };
}

/** Rewords the engine's error, which refers to a batch and to JSON that the visitor never saw. */
function termMessage(name: string, error: StileError): string {
  if (name === "expires") return text.playground.badTime;
  return error.message.replace(/^entry 0: /, "");
}
