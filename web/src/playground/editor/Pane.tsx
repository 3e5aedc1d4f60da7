import { CircleAlert, TriangleAlert } from "lucide-react";
import { type ReactNode, useRef } from "react";
import { Button } from "react-aria-components";

import * as text from "../../text/index.ts";
import { playground } from "../../text/playground.ts";
import type { Problem } from "../analysis/problem.ts";
import { Prose } from "../controls/Prose.tsx";
import { CodeEditor, type CodeEditorHandle, type CodeEditorProps } from "./CodeEditor.tsx";
import styles from "./Pane.module.css";

const words = playground.problems;
const ICONS = { error: CircleAlert, warning: TriangleAlert };
const MAX_LISTED = 20;

/** An editor, with its problems counted above it and listed beneath. */
export function Pane({ hint, ...props }: CodeEditorProps & { hint: string }): ReactNode {
  const editor = useRef<CodeEditorHandle>(null);
  const { title, findings } = props;
  const { error = [], warning = [] } = Object.groupBy(findings.problems ?? [], (it) => it.severity);
  const problems = [...error, ...warning];

  return (
    <section aria-label={title} className={styles.pane}>
      <div className={styles.heading}>
        <h2>{title}</h2>
        <p className={styles.hint}>
          <Prose>{hint}</Prose>
        </p>
        <p role="status" className={styles.status} data-severity={problems[0]?.severity}>
          {findings.problems ? summary(error, warning) : words.unchecked}
        </p>
      </div>
      <CodeEditor {...props} ref={editor} />
      {problems.length > 0 && (
        <ul aria-label={words.list(title)} className={styles.problems}>
          {problems.slice(0, MAX_LISTED).map((problem, index) => (
            <Entry key={index} problem={problem} onPress={() => editor.current?.goTo(problem)} />
          ))}
          {problems.length > MAX_LISTED && <li className={styles.more}>{words.more(problems.length - MAX_LISTED)}</li>}
        </ul>
      )}
    </section>
  );
}

function Entry({ problem, onPress }: { problem: Problem; onPress: () => void }): ReactNode {
  const { severity, line, message, help } = problem;
  const Icon = ICONS[severity];
  return (
    <li>
      <Button className={styles.problem} onPress={onPress}>
        <Icon aria-hidden data-severity={severity} />
        <span>
          <strong data-severity={severity}>{words.place[severity](line)}</strong> <Prose>{message}</Prose>
          {help && (
            <span className={styles.help}>
              <Prose>{help}</Prose>
            </span>
          )}
        </span>
      </Button>
    </li>
  );
}

function summary(errors: Problem[], warnings: Problem[]): string {
  const counts = [
    errors.length > 0 && words.errors(errors.length),
    warnings.length > 0 && words.warnings(warnings.length),
  ];
  return text.formatList(counts.filter((count) => count !== false)) || words.none;
}
