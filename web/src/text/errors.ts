export const errors = {
  title: "Something went wrong",
  unexpected: "That did not work. Try again, or reload the page.",
  offline: "The server can’t be reached. Check your connection, and try again.",
  unavailable: "The server is busy or out of reach. Try again shortly.",
  diskFull: "The server’s disk is nearly full. Empty the trash, or ask whoever runs it.",
  signedOut: "Sign in to do that.",
  forbidden: "You don’t have permission to do that.",
  notFound: "It doesn’t exist, or you no longer have access to it.",
  outdatedTitle: "This page could not be loaded",
  outdated: "Stile may have been updated, or the connection was lost. Reload to go on.",
};
