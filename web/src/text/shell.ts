import { formatSize } from "./format.ts";

export const shell = {
  myFiles: "My files",
  sharedWithMe: "Shared with me",
  groupFiles: (group: string) => `${group}’s files`,
  sharedWithGroup: (group: string) => `Shared with ${group}`,
  trash: "Trash",
  groups: "Groups",
  permissions: "Permissions",
  administration: "Administration",
  usage: (used: number, quota: number | null | undefined) =>
    quota == null ? `${formatSize(used)} used` : `${formatSize(used)} of ${formatSize(quota)} used`,
  playground: "Playground",
  yourGroups: "Your groups",
  navigation: "Main",
  openNavigation: "Open the main menu",
  skip: "Skip to the content",
  signIn: "Sign in",
  notFound: {
    title: "There is no such page",
    message: "The address may be mistyped, or out of date.",
    home: "Go to My files",
  },
};
