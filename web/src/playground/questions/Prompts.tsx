import type { Diagram } from "@stile/engine";
import type { ReactNode } from "react";
import { Button } from "react-aria-components";

import { playground } from "../../text/playground.ts";
import type { LoadedEngine } from "../analysis/analyse.ts";
import { objectText } from "../analysis/notation.ts";
import { EXAMPLES } from "../examples/index.ts";
import type { Question } from "../workspace/workspace.ts";
import { namespaceOf } from "./ask.ts";
import styles from "./Questions.module.css";

interface Props {
  example: string;
  diagram: Diagram | undefined;
  loaded: LoadedEngine | undefined;
  onAsk: (question: Question) => void;
}

/** An example's suggested questions. Each is shown while the model and the tuples still have what it names. */
export function Prompts({ example, diagram, loaded, onAsk }: Props): ReactNode {
  const fits = (question: Question): boolean =>
    Boolean(diagram?.nodes.some((node) => node.namespace === namespaceOf(question) && node.name === question.relation)) &&
    Boolean(loaded?.grants.some((grant) => objectText(grant) === question.object));
  const all = EXAMPLES.find(({ workspace }) => workspace.example === example)?.prompts ?? [];
  const prompts = all.filter(({ question }) => fits(question));
  if (prompts.length === 0) return null;
  return (
    <div role="group" aria-label={playground.question.prompts} className={styles.chips}>
      {prompts.map(({ label, question }) => (
        <Button key={label} onPress={() => onAsk(question)}>
          {label}
        </Button>
      ))}
    </div>
  );
}
