import { lazy, Suspense } from "react";

import { LoadingState } from "../ui/index.ts";
import { mount } from "../ui/mount.tsx";

// Lazy, so that the page can say that the engine is loading, or that it failed to.
const Playground = lazy(() => import("./Playground.tsx"));

const loading = (
  <main>
    <LoadingState isPage />
  </main>
);

mount(
  <Suspense fallback={loading}>
    <Playground />
  </Suspense>,
);
