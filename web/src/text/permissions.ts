import { formatNumber } from "./format.ts";

const RULES: Record<string, string | undefined> = {
  "is-owner": "as the owner",
  "is-holder": "as the home’s holder",
  "is-user": "as that user",
  configuration: "by the configuration",
  system: "as System",
};

export const permissions = {
  title: "Permissions",
  intro:
    "A permission is a string such as a:b, which people pass on to each other. A grant counts only while an unbroken pathway leads back to someone who holds it outright.",
  permission: "Permission",
  example: "a:b",
  syntax: "Components with colons between. Holding a:b gives a:b:c too. A file’s is like fs:/Name/notes.txt:read.",

  check: {
    title: "Check a permission",
    field: "Permission to check",
    action: "Check",
    idle: "Enter a permission to see whether you hold it, and by which pathways.",
    tryOwn: "Try one that is always yours",
    failed: "Could not check that permission",
    held: "You hold",
    notHeld: "You don’t hold",
    sufficient: "Any of these suffices",
    nothing: "Nobody has granted it to you, or to a group of yours.",
    cut: (limit: number) =>
      `The reading was cut at its limit of ${formatNumber(limit)} steps, so there may be more pathways.`,
    time: (milliseconds: number) => `Read in ${formatNumber(milliseconds)} ms`,
    copy: "Copy the reading as JSON",
  },

  pathways: {
    kinds: { whole: "Pathways", dead: "Dead ends", ring: "Rings", cut: "Cut short" },
    more: (count: number, left: number) => `Show ${formatNumber(count)} more of ${formatNumber(left)}`,
    member: "member",
    byLink: "by link",
    link: "The link",
    holds: (rule: string) => `Holds it ${RULES[rule] ?? `by the rule ${rule}`}`,
    endings: { dead: "Has nothing to pass on", ring: "Goes round in a ring", cut: "Not followed further" },

    // The picture as a sentence: a name, then a clause for each arrow, then one for the end.
    isIn: (group: string) => `is in ${group}, which`,
    hasLink: "has the link, which",
    gets: (grant: string, issuer: string) => `gets ${grant} from ${issuer}, who`,
    same: "it",
    withExtra: (json: string) => `with ${json}`,
    endHolds: (permission: string, rule: string) => `holds ${permission} ${RULES[rule] ?? `by the rule ${rule}`}.`,
    ends: {
      dead: "has no pathway of their own, so it ends here.",
      ring: "has it only from someone already on this pathway, which adds nothing.",
      cut: "may have more pathways, which were not followed.",
    },
  },

  grants: {
    issued: "Grants you issued",
    held: "Grants you hold",
    noneIssued: "You have granted nothing yet. What you share in the drive shows here too.",
    noneHeld: "Nothing has been granted to you, or to your groups.",
    loadFailed: "Could not load the grants",
    more: "Show more",
    to: (entity: string) => `To ${entity}`,
    from: (issuer: string, group: string | undefined) =>
      `From ${issuer}${group === undefined ? "" : `, through ${group}`}`,
    states: { in_force: "In force", lapsed: "Lapsed", expired: "Expired" },
    youLack: "It counts once you hold this permission.",
    issuerLacks: (issuer: string) => `It counts once ${issuer} holds this permission.`,
    trace: "Pathways",
    traceOf: (permission: string) => `Pathways to ${permission}`,
    revoke: "Revoke",
    revokeOf: (permission: string, entity: string) => `Revoke ${permission} from ${entity}`,
    revokeTitle: "Revoke this grant?",
    revokeMessage: (permission: string, entity: string) =>
      `${entity} will lose ${permission}, unless another pathway leads to it. So will those to whom they passed it on.`,
    revoked: "Revoked",
    revokeFailed: "Could not revoke the grant.",
  },

  grant: {
    open: "Grant a permission",
    to: "To",
    extra: "Extra (optional)",
    extraMeans: "Any JSON. It is kept with the grant, and shown in readings.",
    extraExample: '{"reason": "on call"}',
    notJson: "This is not valid JSON.",
    action: "Grant",
    reviewTitle: (entity: string) => `Share with ${entity}?`,
    reviewMessage: (permission: string) => `A grant of ${permission} is a share of that item.`,
    done: (permission: string, entity: string) => `Granted ${permission} to ${entity}`,
    notInForce: (permission: string, entity: string) =>
      `You don’t hold ${permission}, so your grant gives ${entity} nothing until you do.`,
    recorded: (permission: string, entity: string) =>
      `Your grant to ${entity} counts while you hold ${permission}.`,
  },
};
