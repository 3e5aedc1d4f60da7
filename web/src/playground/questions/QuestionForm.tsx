import { type ReactNode, useMemo } from "react";

import * as text from "../../text/index.ts";
import { TextField } from "../../ui/index.ts";
import { Segments } from "../controls/Segments.tsx";
import type { Question } from "../sketch/sketch.ts";
import { objectText, subjectText } from "../world/notation.ts";
import type { World } from "../world/world.ts";
import { namespaceOf } from "./ask.ts";
import { NameField } from "./NameField.tsx";
import styles from "./Questions.module.css";

const words = text.playground.question;

interface Props {
  world: World | undefined;
  question: Question;
  onChange: (question: Question) => void;
}

/** It has no button: the answer follows each key press. */
export function QuestionForm({ world, question, onChange }: Props): ReactNode {
  const namespace = namespaceOf(question);
  const names = useMemo(() => namesIn(world, namespace), [world, namespace]);
  const bind = (name: Exclude<keyof Question, "kind">) => ({
    label: words[name],
    value: question[name],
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
    </div>
  );
}

/** What there is to suggest. */
function namesIn(world: World | undefined, namespace: string) {
  const nodes = world?.diagram.nodes ?? [];
  const grants = world?.grants ?? [];
  const members = (kind: string) =>
    nodes.filter((node) => node.kind === kind && node.namespace === namespace).map(({ name }) => name);
  const distinct = (names: string[]) => [...new Set(names)].sort();
  return {
    namespaces: distinct(nodes.map((node) => node.namespace)),
    objects: distinct(grants.map(objectText)),
    relations: [...members("permit"), ...members("relation")],
    subjects: distinct(grants.map(subjectText)),
  };
}
