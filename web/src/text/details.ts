import { formatDate } from "./format.ts";

export const details = {
  title: "Details",
  close: "Close the details",
  nothing: "Select an item to see its details.",
  type: "Type",
  size: "Size",
  owner: "Owner",
  location: "Location",
  access: "Your access",
  modified: "Modified",
  created: "Created",
  trashed: "Trashed",
  tags: "Tags",
  noTags: "No tags",

  activity: "Activity",
  noActivity: "Changes to its sharing, owner or place will be listed here.",
  earlier: "Show earlier",
  anyone: "anyone with the link",
  events: {
    shared: (actor: string, entity: string, level: string, until?: string | null) =>
      `${actor} gave ${entity} ${level} access${until ? ` until ${formatDate(until)}` : ""}`,
    hid: (actor: string, entity: string) => `${actor} hid it from ${entity}`,
    unshared: (actor: string, entity: string) => `${actor} removed the share for ${entity}`,
    restricted: (actor: string, entity: string, level: string) => `${actor} limited ${entity} to ${level} access`,
    adopted: (actor: string, entity: string, issuer: string) => `${actor} took over ${issuer}’s grant to ${entity}`,
    moved: (actor: string, from: string, to: string) => `${actor} moved it from ${from} to ${to}`,
    transferred: (actor: string, from: string, to: string) => `${actor} changed its owner from ${from} to ${to}`,
    link_made: (actor: string) => `${actor} made a link to it`,
    link_deleted: (actor: string) => `${actor} deleted a link to it`,
    trashed: (actor: string) => `${actor} moved it to the trash`,
    restored: (actor: string) => `${actor} restored it`,
  },
};
