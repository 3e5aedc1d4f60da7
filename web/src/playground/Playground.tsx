import { type ReactNode, useSyncExternalStore } from "react";

import * as text from "../text/index.ts";
import { Notice } from "../ui/index.ts";
import { opl, tupleText } from "./editor/languages.ts";
import { Pane } from "./editor/Pane.tsx";
import { EXAMPLES } from "./examples/index.ts";
import { Header } from "./Header.tsx";
import styles from "./Playground.module.css";
import { Results } from "./Results.tsx";
import { SketchStore } from "./sketch/store.ts";
import { useAnalysis } from "./world/useAnalysis.ts";

const store = await SketchStore.open(EXAMPLES[0].sketch);

export default function Playground(): ReactNode {
  const { sketch, move, fault } = useSyncExternalStore(store.subscribe, store.snapshot);
  const progress = useAnalysis(sketch, move);
  const { sources, modelProblems, tupleProblems } = progress.latest;

  return (
    <div className={styles.page}>
      <Header store={store} sketch={sketch} />
      <main className={styles.main}>
        {fault && (
          <div className={styles.fault}>
            <Notice tone="error">{text.playground.link[fault]}</Notice>
          </div>
        )}
        <div className={styles.sources}>
          <Pane
            title={text.playground.model.title}
            hint={text.playground.model.hint}
            language={opl}
            value={sketch.model}
            findings={{ source: sources.model, problems: modelProblems }}
            onChange={(model) => store.edit({ model })}
          />
          <Pane
            title={text.playground.tuples.title}
            hint={text.playground.tuples.hint}
            language={tupleText}
            value={sketch.tuples}
            findings={{ source: sources.tuples, problems: tupleProblems }}
            onChange={(tuples) => store.edit({ tuples })}
          />
        </div>
        <Results store={store} sketch={sketch} progress={progress} />
      </main>
    </div>
  );
}
