import type { ReactNode } from "react";
import { Route, Switch } from "wouter";

import { NotFound } from "./NotFound.tsx";
import { pages } from "./pages.tsx";
import { Shell } from "./Shell.tsx";

export function Routes(): ReactNode {
  return (
    <Shell>
      <Switch>
        {pages.map(({ path, component: Page }) => (
          <Route key={path} path={path}>
            <Page />
          </Route>
        ))}
        <Route component={NotFound} />
      </Switch>
    </Shell>
  );
}
