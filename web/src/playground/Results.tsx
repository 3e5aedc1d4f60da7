import { Hourglass } from "lucide-react";
import type { ReactNode } from "react";
import { Tab, TabList, TabPanel, Tabs } from "react-aria-components";

import * as text from "../text/index.ts";
import { classes, EmptyState, Notice } from "../ui/index.ts";
import { ModelPicture } from "./pictures/ModelPicture.tsx";
import styles from "./Playground.module.css";
import { AnswerView } from "./questions/AnswerView.tsx";
import { Prompts } from "./questions/Prompts.tsx";
import { QuestionForm } from "./questions/QuestionForm.tsx";
import type { Question, Sketch } from "./sketch/sketch.ts";
import type { SketchStore } from "./sketch/store.ts";
import type { Progress } from "./world/useAnalysis.ts";

const words = text.playground;

interface Props {
  store: SketchStore;
  sketch: Sketch;
  progress: Progress;
}

export function Results({ store, sketch, progress: { latest, world, diagram } }: Props): ReactNode {
  const pose = (question: Question) => store.visit({ question });
  const staleModel = latest.diagram ? undefined : words.stale.model;
  const staleWorld = latest.world ? undefined : (staleModel ?? words.stale.tuples);

  return (
    <section aria-label={words.results} className={styles.results}>
      <Tabs className={styles.tabs}>
        <TabList aria-label={words.results} className={styles.tabList}>
          <Tab id="ask">{words.question.tab}</Tab>
          <Tab id="model">{words.model.tab}</Tab>
        </TabList>
        <TabPanel id="ask" className={styles.panel}>
          <Prompts example={sketch.example} diagram={diagram} world={world} onPose={pose} />
          <QuestionForm world={world} question={sketch.question} onChange={(question) => store.edit({ question })} />
          <Outcome stale={staleWorld}>
            {world && <AnswerView world={world} question={sketch.question} onPose={pose} />}
          </Outcome>
        </TabPanel>
        <TabPanel id="model" className={styles.panel}>
          <Outcome stale={staleModel}>{diagram && <ModelPicture diagram={diagram} />}</Outcome>
        </TabPanel>
      </Tabs>
    </section>
  );
}

/** Results, which lose their colours if `stale` says why they are out of date. */
function Outcome({ stale, children }: { stale: string | undefined; children: ReactNode }): ReactNode {
  if (!children) return <EmptyState icon={Hourglass} {...words.noResults} />;
  return (
    <>
      {stale && <Notice tone="warning">{stale}</Notice>}
      <div className={classes(styles.outcome, stale !== undefined && styles.stale)}>{children}</div>
    </>
  );
}
