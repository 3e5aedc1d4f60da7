import { formatDateTime, formatRelative } from "./format.ts";

const access = { read: "Can view", write: "Can edit", upload: "Can only upload" };
type Access = keyof typeof access;

interface Link {
  access: Access;
  has_password: boolean;
  created_at: string;
  expires_at?: string | null;
  last_used_at?: string | null;
}

export const links = {
  access,
  accessMeans: {
    read: "Open and download",
    write: "Also edit, upload and create",
    upload: "Add files, and see nothing that is there",
  } satisfies Record<Access, string>,
  title: (link: Link) => (link.has_password ? `${access[link.access]}, with a password` : access[link.access]),
  detail: ({ expires_at, last_used_at }: Link, issuer?: string) =>
    [
      issuer && `Made by ${issuer}`,
      expires_at ? `Until ${formatDateTime(expires_at)}` : "No expiry",
      last_used_at ? `Last opened ${formatRelative(last_used_at)}` : "Never opened",
    ]
      .filter(Boolean)
      .join(" · "),
  states: { in_force: undefined, lapsed: "Not working", expired: "Expired" },

  list: {
    title: "Links",
    none: "No links. A link lets in anybody who has it, with no account.",
    add: "New link",
    created: "Your new link",
    shownOnce: "Copy it now: it won’t be shown again.",
    remove: "Delete",
    removeNamed: (link: Link) => `Delete the link of ${formatDateTime(link.created_at)}: ${access[link.access]}`,
    confirmTitle: "Delete this link?",
    confirm: "It will stop working for everybody who has it. This can’t be undone.",
    fromAbove: "A link to a folder above also opens this.",
    stop: "Stop links here",
  },

  form: {
    title: (item: string) => `New link to “${item}”`,
    access: "Whoever has the link",
    password: "Password (optional)",
    passwordHint: "Send it separately from the link.",
    create: "Create link",
  },

  password: {
    title: "This link needs a password",
    lead: "Ask whoever sent you the link.",
    wrong: "That is not the link’s password.",
    open: "Open",
  },

  drop: {
    title: (folder: string) => `Send files to “${folder}”`,
    lead: "Only those who have access to the folder will see them. You can’t see what is in it.",
    hint: "Drop files here, or",
    choose: "Choose files",
  },

  dead: {
    title: "This link doesn’t work",
    lead: "It may be incomplete, or have expired or been deleted. Ask whoever sent it for a new one.",
  },
};
