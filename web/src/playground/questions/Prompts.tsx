import type { ReactNode } from "react";
import { Button } from "react-aria-components";

import * as text from "../../text/index.ts";
import { EXAMPLES } from "../examples/index.ts";
import type { Question } from "../sketch/sketch.ts";
import styles from "./Questions.module.css";

/** The questions that come with an example. */
export function Prompts({ example, onPose }: { example: string; onPose: (question: Question) => void }): ReactNode {
  const prompts = EXAMPLES.find(({ sketch }) => sketch.example === example)?.prompts;
  if (!prompts) return null;
  return (
    <div role="group" aria-label={text.playground.question.prompts} className={styles.chips}>
      {prompts.map(({ label, question }) => (
        <Button key={label} onPress={() => onPose(question)}>
          {label}
        </Button>
      ))}
    </div>
  );
}
