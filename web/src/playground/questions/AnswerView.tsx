import type { Explanation } from "@stile/engine";
import { CircleAlert, CircleCheck, CircleHelp, CircleX, List } from "lucide-react";
import { type ReactNode, useDeferredValue, useMemo, useRef } from "react";
import { Button } from "react-aria-components";

import * as text from "../../text/index.ts";
import type { LoadedEngine } from "../analysis/analyse.ts";
import { Prose } from "../controls/Prose.tsx";
import { drawExplanation } from "../pictures/ofExplanation.ts";
import { Viewer } from "../pictures/Viewer.tsx";
import type { Question } from "../workspace/workspace.ts";
import { type Answer, ask } from "./ask.ts";
import { useExpiredCount } from "./useExpiredCount.ts";
import styles from "./Questions.module.css";

const words = text.playground;
const MAX_LISTED = 500;

interface Props {
  loaded: LoadedEngine;
  question: Question;
  onAsk: (question: Question) => void;
}

export function AnswerView({ loaded: { engine, grants }, question: typed, onAsk }: Props): ReactNode {
  const question = useDeferredValue(typed);
  const expired = useExpiredCount(grants);
  // The engine reads the clock, so the question is asked again whenever a grant expires.
  const answer = useMemo(() => ({ ...ask(engine, question), expired }), [engine, question, expired]);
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
      {answer.kind === "list" && answer.entries.length > 0 && (
        <ul aria-label={title} className={styles.entries}>
          {answer.entries.slice(0, MAX_LISTED).map(({ name, check }, index) => (
            <li key={index}>
              <Button onPress={() => explain(check)}>{name}</Button>
            </li>
          ))}
        </ul>
      )}
    </>
  );
}

function ExplanationPicture({ explanation }: { explanation: Explanation }): ReactNode {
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
      const count = answer.entries.length;
      const title = kind === "objects" ? words.answer.objects(count) : words.answer.subjects(count);
      const notes = [count > MAX_LISTED && words.answer.firstOf(MAX_LISTED), count > 0 && words.answer.choose];
      return { Icon: List, title, detail: notes.filter(Boolean).join(" ") };
    }
    case "incomplete":
      return { Icon: CircleHelp, title: words.question.incomplete, detail: answer.message };
    case "failure":
      return { Icon: CircleAlert, tone: "failed", title: words.answer.failed, detail: answer.message };
  }
}
