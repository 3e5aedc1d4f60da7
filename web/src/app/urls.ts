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
  edit: (id: string) => `/edit/${id}`,
  signIn: "/sign-in",
  signUp: "/sign-up",
  /** An entry of its own: link to it with a plain `<a>`. */
  playground: "/playground",
};
