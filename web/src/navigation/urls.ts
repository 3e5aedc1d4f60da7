export const urls = {
  myFiles: "/",
  folder: (id: string) => `/folders/${id}`,
  file: (id: string) => `/files/${id}`,
  item: ({ id, kind }: { id: string; kind: "folder" | "file" }) => `/${kind}s/${id}`,
  shared: "/shared",
  sharedWith: (group: string) => `/shared/${group}`,
  trash: "/trash",
  search: (q: string) => `/search?${new URLSearchParams({ q })}`,
  groups: "/groups",
  group: (id: string) => `/groups/${id}`,
  permissions: "/permissions",
  administration: "/administration",
  administrationOf: (section: "groups" | "activity") => `/administration/${section}`,
  handovers: "/handovers",
  edit: (id: string) => `/edit/${id}`,
  signIn: "/sign-in",
  signUp: "/sign-up",
  signInAndReturn: () => andReturn(urls.signIn),
  signUpAndReturn: () => andReturn(urls.signUp),
  /** A route of the API, which sends the browser on to the OpenID provider. */
  providerAndReturn: () => `/api/auth/oidc/start?${new URLSearchParams({ next: destination() })}`,
  /** The playground is a separate app, outside the router: link to it with a plain `<a>`. */
  playground: "/playground",
};

/** Where to go after a sign-in or sign-up, from the `next` parameter. It is never another site. */
export function returnUrl(): string {
  const next = URL.parse(new URLSearchParams(location.search).get("next") ?? "/", location.origin);
  const isOurs = next?.origin === location.origin && !next.pathname.startsWith("//");
  return isOurs && !isForm(next.pathname) ? next.pathname + next.search : urls.myFiles;
}

/** The page that the user is after. */
function destination(): string {
  return isForm(location.pathname) ? returnUrl() : location.pathname + location.search;
}

function andReturn(form: string): string {
  const next = destination();
  return next === urls.myFiles ? form : `${form}?${new URLSearchParams({ next })}`;
}

function isForm(path: string): boolean {
  return path === urls.signIn || path === urls.signUp;
}
