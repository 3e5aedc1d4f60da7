import { formatRelative, formatSize, plural } from "./format.ts";

const items = (count: number) => plural(count, "# item", "# items");

export const administration = {
  title: "Administration",
  intro: "Accounts, groups and storage. Being an administrator opens nobody’s files.",
  sections: { label: "Sections", users: "Users", groups: "Groups", activity: "Activity" },
  outsider: "This page is for administrators",
  more: "Show more",
  nothingFound: "Nothing matches that",
  actions: (name: string) => `Manage ${name}`,
  failed: "Nothing was changed.",

  users: {
    search: "Search by name or address",
    administrator: "Administrator",
    disabled: "Disabled",
    lastSignIn: (time: string | null | undefined) => (time ? `Signed in ${formatRelative(time)}` : "Never signed in"),
    promote: "Make administrator",
    promoteTitle: (name: string) => `Make ${name} an administrator?`,
    promoteMeans: "They can then disable any account, and hand its files to anybody.",
    demote: "Remove as administrator",
    demoteTitle: (name: string) => `Remove ${name} as administrator?`,
    demoteMeans: "They keep their account and their files.",
    disable: "Disable",
    disableTitle: (name: string) => `Disable ${name}?`,
    disableMeans: "They are signed out, their API tokens end and their links stop. Their files and shares stay.",
    enable: "Enable",
    enableTitle: (name: string) => `Enable ${name}?`,
    enableMeans: "They can sign in again, and their links work again.",
  },

  groups: {
    search: "Search by name",
    none: "There are no groups",
    managed: "Single sign-on",
    detail: (owner: string | undefined, members: number) =>
      `${owner ? `Owned by ${owner}` : "No owner"} · ${plural(members, "# member", "# members")}`,
    give: "Change owner",
    giveTitle: (name: string) => `Change the owner of ${name}`,
    giveMeans: "The new owner gets the group’s files, and the former owner’s shares of them. It can’t be you.",
    given: (owner: string, group: string) => `${owner} now owns ${group}`,
  },

  quota: {
    open: "Set quota",
    title: (name: string) => `Quota of ${name}`,
    label: "Quota in GB",
    hint: "Leave it empty for the drive’s default. Versions and the trash count too.",
    invalid: "Enter a number, such as 10 or 0.5.",
  },

  access: {
    open: "Show access",
    title: (name: string) => `Access of ${name}`,
    owns: "Owns",
    owned: (count: number, bytes: number) => `${items(count)}, ${formatSize(bytes)}`,
    holds: "Has a share on",
    held: items,
    granted: "Has shared",
    grants: (count: number) => plural(count, "# time", "# times"),
    sessions: "Sign-ins and tokens",
    groups: "Groups",
    group: (name: string, isOwner: boolean) => (isOwner ? `${name} (owner)` : name),
    links: "Links",
    none: "None",
  },

  offboarding: {
    open: "Offboard",
    title: (name: string) => `Offboard ${name}`,
    lead: "This disables their account, and gives all that they own to an heir. It can’t be undone.",
    heir: "Heir",
    effects: "What will happen",
    items: (heir: string, count: number, bytes: number) => `${heir} gets ${items(count)}, which take ${formatSize(bytes)}.`,
    groups: (heir: string, names: string) => `${heir} becomes the owner of ${names}.`,
    ended: (sessions: number, links: number) =>
      `${plural(sessions, "# sign-in or token", "# sign-ins or tokens")} and ${plural(links, "# link", "# links")} end.`,
    grants: (heir: string, count: number) =>
      `What they have shared (${plural(count, "# share", "# shares")}) lapses, except within their groups. ${heir} can adopt it.`,
    told: (heir: string) => `${heir} is told, and it is logged under Activity.`,
    overQuota: (heir: string) => `${heir} will be over their quota, and can add nothing until you raise it.`,
    unread: "Choose an heir, and read what will happen.",
    done: (name: string, heir: string) => `${heir} now owns what ${name} owned`,
  },

  activity: {
    none: "Nothing has happened yet",
    operator: "The operator",
    visitor: "Somebody",
    signed_in: (actor: string, by: string) => `${actor} signed in${by === "provider" ? " by single sign-on" : ""}`,
    provider_linked: (actor: string) => `${actor} was linked to single sign-on`,
    provider_unlinked: (actor: string) => `${actor} was unlinked from single sign-on`,
    password_reset: (actor: string, user: string) => `${actor} reset the password of ${user}`,
    disabled: (actor: string, user: string) => `${actor} disabled ${user}`,
    enabled: (actor: string, user: string) => `${actor} enabled ${user}`,
    promoted: (actor: string, user: string) => `${actor} made ${user} an administrator`,
    demoted: (actor: string, user: string) => `${actor} removed ${user} as administrator`,
    offboarded: (actor: string, user: string, heir: string) => `${actor} offboarded ${user}, with ${heir} as heir`,
    quota_set: (actor: string, owner: string, quota: number | null | undefined) =>
      `${actor} set the quota of ${owner} to ${quota == null ? "the default" : formatSize(quota)}`,
    group_given: (actor: string, group: string, owner: string) => `${actor} gave the group ${group} to ${owner}`,
    link_opened: (actor: string, issuer: string) => `${actor} opened a link made by ${issuer}`,
  },
};
