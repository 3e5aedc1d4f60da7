import { formatDate, plural } from "./format.ts";

export const handovers = {
  title: "Handed to you",
  intro: "What others want you to own, and what you have been given of those who have left.",
  empty: "Nothing is waiting for you",
  failed: "That did not work.",

  offer: {
    message: (owner: string, item: string) => `${owner} offers you “${item}”`,
    detail: (isRecursive: boolean, group: string | undefined) =>
      `${group ? `Your group ${group}` : "You"} would own it${isRecursive ? " and what they have inside" : ""}. That counts as storage.`,
    accept: "Accept",
    decline: "Decline",
    accepted: (item: string) => `You have accepted “${item}”`,
  },

  leaver: {
    message: (name: string) => `You now own what ${name} owned`,
    detail: (administrator: string, time: string) => `${administrator} offboarded them on ${formatDate(time)}.`,
    open: "Open their files",
    review: "Review their shares",
    dismiss: "Dismiss",
    title: (name: string) => `What ${name} had shared`,
    lead: "These shares have lapsed. Tick those to adopt, and they go on in your name.",
    none: "None of their shares is waiting for you.",
    all: "Select all",
    adopt: (count: number) => plural(count, "Adopt # share", "Adopt # shares"),
    nothingTicked: "Tick the shares to adopt.",
    adopted: (count: number) => plural(count, "Adopted # share", "Adopted # shares"),
  },
};
