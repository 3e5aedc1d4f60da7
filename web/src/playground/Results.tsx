import { Hourglass } from "lucide-react";
import type { ReactNode } from "react";
import { Tab, TabList, TabPanel, Tabs } from "react-aria-components";

import { playground } from "../text/playground.ts";
import { classes, EmptyState, Notice } from "../ui/index.ts";
import type { AnalysisState } from "./analysis/useAnalysis.ts";
import { ModelPicture } from "./pictures/ModelPicture.tsx";
import { AnswerView } from "./questions/AnswerView.tsx";
import { Prompts } from "./questions/Prompts.tsx";
import { QuestionForm } from "./questions/QuestionForm.tsx";
import type { WorkspaceStore } from "./workspace/store.ts";
import type { Question, Workspace } from "./workspace/workspace.ts";
import styles from "./Playground.module.css";

const words = playground;

interface Props {
  store: WorkspaceStore;
  workspace: Workspace;
  analysis: AnalysisState;
}

export function Results({ store, workspace, analysis: { latest, loaded, diagram } }: Props): ReactNode {
  const ask = (question: Question) => store.visit({ question });
  const staleModel = latest.diagram ? undefined : words.stale.model;
  const staleAnswer = latest.loaded ? undefined : (staleModel ?? words.stale.tuples);

  return (
    <section aria-label={words.results} className={styles.results}>
      <Tabs className={styles.tabs}>
        <TabList aria-label={words.results} className={styles.tabList}>
          <Tab id="ask">{words.question.tab}</Tab>
          <Tab id="model">{words.model.tab}</Tab>
        </TabList>
        <TabPanel id="ask" className={styles.panel}>
          <Prompts example={workspace.example} diagram={diagram} loaded={loaded} onAsk={ask} />
          <QuestionForm
            loaded={loaded}
            question={workspace.question}
            onChange={(question) => store.edit({ question })}
          />
          <Outcome stale={staleAnswer}>
            {loaded && <AnswerView loaded={loaded} question={workspace.question} onAsk={ask} />}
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
