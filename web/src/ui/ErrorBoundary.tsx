import { RotateCw, TriangleAlert } from "lucide-react";
import { Component, type ReactNode } from "react";

import * as text from "../text/index.ts";
import { Button } from "./Button.tsx";
import { EmptyState } from "./States.tsx";

/** The errors of chunks that failed to load, as Vite reports them: after an upgrade, or with no network. */
const failedLoads = new Set<unknown>();
addEventListener("vite:preloadError", (event) => failedLoads.add(event.payload));

interface Props {
  children: ReactNode;
  /** When this changes, the error is cleared and the children render again. */
  resetKey?: string;
  frame?: (failure: ReactNode) => ReactNode;
}

interface State {
  failure?: { error: unknown };
  resetKey?: string;
}

export class ErrorBoundary extends Component<Props, State> {
  override state: State = {};

  static getDerivedStateFromError(error: unknown): State {
    return { failure: { error } };
  }

  static getDerivedStateFromProps({ resetKey }: Props, state: State): State | null {
    return resetKey === state.resetKey ? null : { resetKey, failure: undefined };
  }

  override render(): ReactNode {
    if (!this.state.failure) return this.props.children;
    const isOutdated = failedLoads.has(this.state.failure.error);
    const failure = (
      <EmptyState
        role="alert"
        level={1}
        icon={TriangleAlert}
        title={isOutdated ? text.errors.outdatedTitle : text.errors.title}
        message={isOutdated ? text.errors.outdated : text.errors.unexpected}
      >
        <Button icon={RotateCw} onPress={() => location.reload()}>
          {text.common.reload}
        </Button>
      </EmptyState>
    );
    return this.props.frame?.(failure) ?? failure;
  }
}
