import { type ReactNode, useSyncExternalStore } from "react";

import { playground } from "../text/playground.ts";
import { Notice } from "../ui/index.ts";
import { languageOf } from "./analysis/language.ts";
import { useAnalysis } from "./analysis/useAnalysis.ts";
import { MODEL_LANGUAGES, tupleText } from "./editor/languages.ts";
import { Pane } from "./editor/Pane.tsx";
import { EXAMPLES } from "./examples/index.ts";
import { Header } from "./Header.tsx";
import { Results } from "./Results.tsx";
import { WorkspaceStore } from "./workspace/store.ts";
import styles from "./Playground.module.css";

const store = await WorkspaceStore.open(EXAMPLES[0].workspace);

export default function Playground(): ReactNode {
  const { workspace, navigationId, fault } = useSyncExternalStore(store.subscribe, store.snapshot);
  const analysis = useAnalysis(workspace, navigationId);
  const { sources, modelProblems, tupleProblems } = analysis.latest;
  const language = languageOf(workspace.model);

  return (
    <div className={styles.page}>
      <Header store={store} workspace={workspace} />
      <main className={styles.main}>
        {fault && (
          <div className={styles.fault}>
            <Notice tone="error">{playground.link[fault]}</Notice>
          </div>
        )}
        <div className={styles.sources}>
          <Pane
            title={playground.model.title}
            hint={playground.model.hints[language ?? "unknown"]}
            language={MODEL_LANGUAGES[language ?? "opl"]}
            value={workspace.model}
            findings={{ source: sources.model, problems: modelProblems }}
            onChange={(model) => store.edit({ model })}
          />
          <Pane
            title={playground.tuples.title}
            hint={playground.tuples.hint}
            language={tupleText}
            value={workspace.tuples}
            findings={{ source: sources.tuples, problems: tupleProblems }}
            onChange={(tuples) => store.edit({ tuples })}
          />
        </div>
        <Results store={store} workspace={workspace} analysis={analysis} />
      </main>
    </div>
  );
}
