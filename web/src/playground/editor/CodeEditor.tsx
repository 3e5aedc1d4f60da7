import { isolateHistory } from "@codemirror/commands";
import { setDiagnostics } from "@codemirror/lint";
import { Annotation, Compartment, type Extension } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { type ReactNode, type Ref, useEffect, useEffectEvent, useImperativeHandle, useRef } from "react";

import type { Problem } from "../analysis/problem.ts";
import { rangeOf } from "./positions.ts";
import { setup } from "./setup.ts";
import styles from "./Pane.module.css";

/** Marks a change that the visitor did not type. */
const fromOutside = Annotation.define<true>();
/** Holds the language, which can change in the middle of typing. */
const syntax = new Compartment();

interface Findings {
  /** The text that the problems were found in. The editor's text may have changed since. */
  source: string;
  problems: Problem[] | undefined;
}

export interface CodeEditorProps {
  title: string;
  language: Extension;
  value: string;
  findings: Findings;
  onChange: (value: string) => void;
}

export interface CodeEditorHandle {
  goTo: (problem: Problem) => void;
}

export function CodeEditor(props: CodeEditorProps & { ref: Ref<CodeEditorHandle> }): ReactNode {
  const { title, language, value, findings, onChange, ref } = props;
  const { source, problems } = findings;
  const parent = useRef<HTMLDivElement>(null);
  const editor = useRef<EditorView>(null);
  const initialValue = useEffectEvent(() => value);
  const report = useEffectEvent(onChange);

  useEffect(() => {
    const listener = EditorView.updateListener.of(({ docChanged, transactions, state }) => {
      if (docChanged && !transactions.some((it) => it.annotation(fromOutside))) report(state.doc.toString());
    });
    const name = EditorView.contentAttributes.of({ "aria-label": title, tabindex: "0" });
    const extensions = [setup, syntax.of([]), name, listener];
    const view = new EditorView({ doc: initialValue(), extensions, parent: parent.current ?? undefined });
    editor.current = view;
    return () => view.destroy();
  }, [title]);

  useEffect(() => editor.current?.dispatch({ effects: syntax.reconfigure(language) }), [title, language]);

  useEffect(() => {
    const view = editor.current;
    if (!view || view.state.doc.toString() === value) return;
    view.dispatch({
      changes: { from: 0, to: view.state.doc.length, insert: value },
      selection: { anchor: 0 },
      annotations: [fromOutside.of(true), isolateHistory.of("full")],
    });
    view.scrollDOM.scrollTo(0, 0);
  }, [value]);

  useEffect(() => {
    const view = editor.current;
    if (!view || source !== value) return;
    const diagnostics = (problems ?? []).map((problem) => ({
      ...rangeOf(view.state.doc, problem),
      severity: problem.severity,
      message: [problem.message, problem.help].filter(Boolean).join("\n"),
    }));
    view.dispatch(setDiagnostics(view.state, diagnostics));
  }, [source, problems, value]);

  useImperativeHandle(ref, () => ({
    goTo(problem) {
      const view = editor.current;
      if (!view) return;
      const { from, to } = rangeOf(view.state.doc, problem);
      view.dispatch({ selection: { anchor: from, head: to }, scrollIntoView: true });
      view.focus();
    },
  }));

  return <div ref={parent} className={styles.editor} />;
}
