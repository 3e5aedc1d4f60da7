import type { Level } from "../api/types.ts";
import { sharing } from "./sharing.ts";

export const groups = {
  title: "Groups",
  intro: "Share with a group to reach all its members. Each group also has a folder of its own.",
  loadFailed: "Could not load your groups",
  empty: "You are in no group yet",
  emptyHint: "Make one, and add the people you often share with.",
  yours: "Your groups",
  ownedBy: (owner: string) => `Owned by ${owner}`,
  onOffer: "On offer",

  name: "Name",
  create: "New group",
  createAction: "Create",
  rename: "Rename",
  renameTitle: "Rename the group",
  openFolder: "Open folder",
  folderAccess: "Folder access",

  page: {
    untitled: "Group",
    back: "All groups",
    manage: "Manage the group",
    ownerOnly: "Only its owner can change the group or its members.",
    loadFailed: "Could not load the group",
    outsider: "You are not in this group",
    outsiderHint: "Only its members can see who is in it.",
    missing: "There is no such group",
    missingHint: "It may have been deleted.",
  },

  members: {
    title: "Members",
    alone: "Nobody else is in this group yet.",
    owner: "Owner",
    nested: "A group: all its members belong here too",
    onFolder: (level: Level) =>
      level === "hidden" ? "No access of their own to the folder" : `${sharing.levels[level]} on the folder`,
    add: "Add member",
    addTitle: (group: string) => `Add a member to ${group}`,
    who: "Person or group",
    level: "Level on the group’s folder",
    noLevel: "None",
    noLevelMeans: "Only what is shared with the group",
    addHint:
      "Members get whatever is shared with the group. Its own folder is open only to those who have a level on it.",
    addAction: "Add",
    added: (name: string, group: string) => `Added ${name} to ${group}`,
    remove: (name: string) => `Remove ${name}`,
    removeTitle: (name: string, group: string) => `Remove ${name} from ${group}?`,
    removeMessage:
      "They lose whatever they have through the group, anywhere. Below is what changes in the group’s own folder.",
    revoke: "Also revoke their access to the group’s folder",
    revokeMeans: "Their shares on it and on everything inside go, but for those that hide or restrict something.",
    folderUnchanged: "Nobody’s own level on the group’s folder changes.",
    removeAction: "Remove",
    removed: (name: string, group: string) => `Removed ${name} from ${group}`,
  },

  offer: {
    make: "Offer to a new owner",
    title: (group: string) => `Offer ${group} to a new owner`,
    message:
      "Nothing changes until they accept. Then the group is theirs, with your grants on its files, and you stay in it only if you were added as a member.",
    action: "Offer",
    made: (heir: string) => `Offered to ${heir}`,
    pending: (heir: string) => `On offer to ${heir}, who has not answered yet.`,
    withdraw: "Withdraw",
    withdrawn: "Offer withdrawn",
    withdrawFailed: "Could not withdraw the offer.",
    received: (owner: string, group: string) => `${owner} offers you the group ${group}.`,
    review: "Review offer",
    reviewTitle: (group: string) => `Become the owner of ${group}?`,
    reviewMessage: "You alone would choose its members, and you would administer its folder and own its files.",
    grants: "Grants that would become yours",
    grantsHint: (owner: string) => `${owner} gave these on the group’s files. They would go on in your name.`,
    noGrants: (owner: string) => `${owner} has made no grants on the group’s files, so none would become yours.`,
    grant: (level: Level, item: string) => `${sharing.levels[level]} on ${item}`,
    gone: "This offer has been withdrawn.",
    unread: "The grants that come with the group have not loaded yet.",
    accept: "Accept",
    accepted: (group: string) => `You now own ${group}`,
    decline: "Decline",
    declined: "Offer declined",
  },

  deletion: {
    action: "Delete group",
    title: (group: string) => `Delete ${group}?`,
    message:
      "Its members lose whatever is shared with it, and its folder goes. What others own in the folder moves to their own files. This can’t be undone.",
    purge: "Also delete the group’s files, for good",
    purgeMeans: "All that the group owns in its folder, and in that folder’s trash.",
    notEmpty:
      "The group still has files, in its folder or in the trash. Move them out first, or tick the box to delete them.",
    done: (group: string) => `Deleted ${group}`,
  },
};
