import { type ReactNode, useMemo } from "react";

import { playground } from "../../text/playground.ts";
import { TextField } from "../../ui/index.ts";
import type { LoadedEngine } from "../analysis/analyse.ts";
import { objectText, subjectText } from "../analysis/notation.ts";
import { Segments } from "../controls/Segments.tsx";
import type { Question } from "../workspace/workspace.ts";
import { namespaceOf } from "./ask.ts";
import { CodeField } from "./CodeField.tsx";
import { NameField } from "./NameField.tsx";
import styles from "./Questions.module.css";

const words = playground.question;

interface Props {
  loaded: LoadedEngine | undefined;
  question: Question;
  onChange: (question: Question) => void;
}

/** The question's fields. There is no submit button: the answer updates on each key press. */
export function QuestionForm({ loaded, question, onChange }: Props): ReactNode {
  const namespace = namespaceOf(question);
  const names = useMemo(() => namesIn(loaded, namespace), [loaded, namespace]);
  const bind = (name: Exclude<keyof Question, "kind">) => ({
    label: words[name],
    value: question[name] ?? "",
    onChange: (value: string) => onChange({ ...question, [name]: value }),
  });

  return (
    <div className={styles.form}>
      <Segments
        label={words.kind}
        options={words.kinds}
        value={question.kind}
        onChange={(kind) => onChange({ ...question, kind })}
      />
      <div className={styles.fields}>
        {question.kind === "objects" ? (
          <NameField {...bind("object")} label={words.namespace} value={namespace} names={names.namespaces} />
        ) : (
          <NameField {...bind("object")} names={names.objects} />
        )}
        <NameField {...bind("relation")} names={names.relations} />
        {question.kind !== "subjects" && <NameField {...bind("subject")} names={names.subjects} />}
        <TextField {...bind("time")} placeholder={words.now} autoComplete="off" />
      </div>
      <div className={styles.circumstances}>
        <CodeField {...bind("context")} placeholder={words.contextSample} />
        <CodeField {...bind("contextual")} placeholder={words.contextualSample} />
      </div>
    </div>
  );
}

/** The names to suggest in each field. */
function namesIn(loaded: LoadedEngine | undefined, namespace: string) {
  const nodes = loaded?.diagram.nodes ?? [];
  const grants = loaded?.grants ?? [];
  const members = (kind: string) =>
    nodes
      .filter((node) => node.kind === kind && node.namespace === namespace && node.variant !== "condition")
      .map(({ name }) => name);
  const distinct = (names: string[]) => [...new Set(names)].sort();
  return {
    namespaces: distinct(nodes.map((node) => node.namespace)),
    objects: distinct(grants.map(objectText)),
    relations: [...members("permit"), ...members("relation")],
    subjects: distinct(grants.map(subjectText)),
  };
}
