import type { FullExplanation, Grant } from "@stile/engine";
import { CircleAlert, CircleCheck, CircleHelp, CircleX, List } from "lucide-react";
import { type ReactNode, useDeferredValue, useMemo, useRef } from "react";
import { Button } from "react-aria-components";

import { playground } from "../../text/playground.ts";
import type { LoadedEngine } from "../analysis/analyse.ts";
import { Prose } from "../controls/Prose.tsx";
import { drawExplanation } from "../pictures/ofExplanation.ts";
import { Viewer } from "../pictures/Viewer.tsx";
import type { Question } from "../workspace/workspace.ts";
import { type Answer, ask, type Entry } from "./ask.ts";
import { optionsOf } from "./options.ts";
import { useExpiredCount } from "./useExpiredCount.ts";
import styles from "./Questions.module.css";

const words = playground;
const MAX_LISTED = 500;
const NO_GRANTS: Grant[] = [];

interface Props {
  loaded: LoadedEngine;
  question: Question;
  onAsk: (question: Question) => void;
}

export function AnswerView({ loaded: { engine, grants }, question: typed, onAsk }: Props): ReactNode {
  const question = useDeferredValue(typed);
  const options = useMemo(() => optionsOf(engine, question), [engine, question]);
  const contextual = typeof options === "string" ? NO_GRANTS : options.contextualTuples;
  const expired = useExpiredCount(grants) + useExpiredCount(contextual);
  // The engine reads the clock, so the question is asked again whenever a grant expires.
  const answer = useMemo(() => ({ ...ask(engine, question, options), expired }), [engine, question, options, expired]);
  const { Icon, tone, title, detail } = headline(answer, question);
  const status = useRef<HTMLDivElement>(null);

  function explain(check: Question): void {
    onAsk(check);
    // Moves the focus to the headline, because the list and its focused button are about to disappear.
    status.current?.focus();
  }

  return (
    <>
      <div ref={status} role="status" tabIndex={-1} className={styles.headline} data-tone={tone}>
        <Icon aria-hidden />
        <strong>{title}</strong>{" "}
        <span>
          <Prose>{detail}</Prose>
        </span>
      </div>
      {answer.kind === "explanation" && <ExplanationPicture explanation={answer.explanation} />}
      {answer.kind === "list" && (
        <>
          {answer.everyone.map(({ namespace, wildcard, except }) => (
            <div key={namespace} className={styles.everyone}>
              <Entries label={words.answer.every(namespace)} entries={[wildcard]} onChoose={explain} />
              {except.length > 0 && <span>{words.answer.except}</span>}
              <Entries label={words.answer.exceptions(namespace)} entries={except} onChoose={explain} />
            </div>
          ))}
          <Entries label={title} entries={answer.entries} onChoose={explain} />
        </>
      )}
    </>
  );
}

interface EntriesProps {
  label: string;
  entries: Entry[];
  onChoose: (check: Question) => void;
}

function Entries({ label, entries, onChoose }: EntriesProps): ReactNode {
  if (entries.length === 0) return null;
  return (
    <ul aria-label={label} className={styles.entries}>
      {entries.slice(0, MAX_LISTED).map(({ name, check }, index) => (
        <li key={index}>
          <Button onPress={() => onChoose(check)}>{name}</Button>
        </li>
      ))}
    </ul>
  );
}

function ExplanationPicture({ explanation }: { explanation: FullExplanation }): ReactNode {
  const drawing = useMemo(() => drawExplanation(explanation), [explanation]);
  const { picture, cut } = words.explanation;
  return <Viewer name={picture} drawing={drawing} description={explanation.text} cutNote={cut} />;
}

function headline(answer: Answer, { kind, object, relation, subject }: Question) {
  switch (answer.kind) {
    case "explanation": {
      const detail = `\`${object.trim()}#${relation.trim()}@${subject.trim()}\``;
      return answer.explanation.allowed
        ? { Icon: CircleCheck, tone: "allowed", title: words.answer.allowed, detail }
        : { Icon: CircleX, tone: "denied", title: words.answer.denied, detail };
    }
    case "list": {
      const { entries, everyone } = answer;
      const counted = kind === "objects" ? words.answer.objects(entries.length) : words.answer.subjects(entries.length);
      const parts = everyone.map(({ namespace, except }) => words.answer.every(namespace, except.length));
      if (entries.length > 0 || everyone.length === 0) parts.push(counted);
      const title = words.answer.together(parts);
      const longest = Math.max(entries.length, ...everyone.map(({ except }) => except.length || 1));
      const notes = [longest > MAX_LISTED && words.answer.firstOf(MAX_LISTED), longest > 0 && words.answer.choose];
      return { Icon: List, title, detail: notes.filter(Boolean).join(" ") };
    }
    case "incomplete":
      return { Icon: CircleHelp, title: words.question.incomplete, detail: answer.message };
    case "failure":
      return { Icon: CircleAlert, tone: "failed", title: words.answer.failed, detail: answer.message };
  }
}
