import { lazy, type ReactNode, Suspense, useEffect } from "react";
import { matchRoute, Redirect, Route, useLocation, useRouter } from "wouter";

import { useMe } from "../api/index.ts";
import { cameByLink, leaveLink, LINK_PATH } from "../api/link.ts";
import { LinkGate } from "../features/auth/LinkGate.tsx";
import { SignIn, SignUp } from "../features/auth/pages.ts";
import { returnUrl, urls } from "../navigation/urls.ts";
import { ErrorBoundary } from "../ui/ErrorBoundary.tsx";
import { LoadingState } from "../ui/index.ts";
import { site } from "../ui/site.ts";
import { NotFound } from "./NotFound.tsx";
import { pages } from "./pages.tsx";
import { Shell } from "./Shell.tsx";

const LinkPage = lazy(() => import("../features/links/LinkPage.tsx"));

export function Routes(): ReactNode {
  const [path] = useLocation();
  return (
    <ErrorBoundary resetKey={path} frame={(failure) => <main>{failure}</main>}>
      <Suspense
        fallback={
          <main>
            <LoadingState isPage />
          </main>
        }
      >
        <PageAt path={path} />
      </Suspense>
    </ErrorBoundary>
  );
}

/** The page for `path`. A visitor gets the sign-in form in its place, with no redirect, so the URL is kept. */
function PageAt({ path }: { path: string }): ReactNode {
  const me = useMe();
  const { parser } = useRouter();
  if (cameByLink) {
    if (path === LINK_PATH) return <LinkPage />;
    if (!pages.some((page) => page.isLink && matchRoute(parser, page.path, path)[0])) return <LeavingLink />;
  }
  // With Kratos, the sign-up URL leads to Kratos's sign-in page, which links to its own sign-up.
  if (path === urls.signUp && !site.kratos) return <SignUp />;
  if (path === urls.signIn || path === urls.signUp) return me ? <Redirect to={returnUrl()} replace /> : <SignIn />;

  for (const page of pages) {
    const [isMatch, params] = matchRoute<{ id?: string }>(parser, page.path, path);
    if (!isMatch) continue;
    const content = <Route key={page.path} path={page.path} component={page.component} />;
    const framed = page.isBare ? content : <Shell>{content}</Shell>;
    if (me) return framed;
    if (!page.isLink || !params.id) return <SignIn />;
    return (
      <LinkGate id={params.id} staysOpen={page.staysOpen}>
        {framed}
      </LinkGate>
    );
  }
  return (
    <Shell>
      <NotFound />
    </Shell>
  );
}

/** A link opens only items, so any other page is loaded afresh, for whoever is signed in. */
function LeavingLink(): ReactNode {
  useEffect(() => leaveLink(), []);
  return (
    <main>
      <LoadingState isPage />
    </main>
  );
}
