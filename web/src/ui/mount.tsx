import "../styles/base.css";

import { type ReactNode, StrictMode } from "react";
import { I18nProvider } from "react-aria-components";
import { createRoot } from "react-dom/client";

import { locale } from "../text/index.ts";
import { restoreColorScheme } from "./colorScheme.ts";
import { ignoreDoubleClicks } from "./doubleClicks.ts";
import { ErrorBoundary } from "./ErrorBoundary.tsx";
import { keepClicksOnShiftingControls } from "./shiftingControls.ts";
import { loadTheme } from "./site.ts";
import { Toasts } from "./Toasts.tsx";

/** Renders an app, with the base styles, the colour scheme, the operator's theme and the toast region. */
export function mount(page: ReactNode): void {
  restoreColorScheme();
  ignoreDoubleClicks();
  keepClicksOnShiftingControls();
  void loadTheme().then(() => render(page));
}

function render(page: ReactNode): void {
  createRoot(document.getElementById("root") ?? document.body).render(
    <StrictMode>
      <I18nProvider locale={locale}>
        <ErrorBoundary frame={(failure) => <main>{failure}</main>}>{page}</ErrorBoundary>
        <Toasts />
      </I18nProvider>
    </StrictMode>,
  );
}
