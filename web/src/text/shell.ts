export const shell = {
  myFiles: "My files",
  sharedWithMe: "Shared with me",
  groupFiles: (group: string) => `${group}’s files`,
  sharedWithGroup: (group: string) => `Shared with ${group}`,
  trash: "Trash",
  groups: "Groups",
  permissions: "Permissions",
  playground: "Playground",
  notFound: {
    title: "There is no such page",
    message: "The address may be mistyped, or out of date.",
    home: "Go to My files",
  },
};
