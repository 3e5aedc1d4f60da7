import { type ReactNode, Suspense, useMemo, useState } from "react";
import { useLocation } from "wouter";

import { ErrorBoundary } from "../ui/ErrorBoundary.tsx";
import { LoadingState, Logo } from "../ui/index.ts";
import styles from "./Shell.module.css";
import { SlotsContext } from "./slots.tsx";

/** What surrounds a page. `<main>` is a flex column of a fixed height, which scrolls if it must. */
export function Shell({ children }: { children: ReactNode }): ReactNode {
  const [path] = useLocation();
  const [header, setHeader] = useState<HTMLElement | null>(null);
  const [action, setAction] = useState<HTMLElement | null>(null);
  const slots = useMemo(() => ({ header, action }), [header, action]);
  return (
    <div className={styles.shell}>
      <header className={styles.header}>
        <Logo />
        <div ref={setHeader} className={styles.headerSlot} />
      </header>
      <nav className={styles.side}>
        <div ref={setAction} />
      </nav>
      <main className={styles.main}>
        <SlotsContext value={slots}>
          <ErrorBoundary resetKey={path}>
            <Suspense fallback={<LoadingState />}>{children}</Suspense>
          </ErrorBoundary>
        </SlotsContext>
      </main>
    </div>
  );
}
