import { formatNumber, plural } from "./format.ts";

export const playground = {
  title: "Playground",
  examplesMenu: "Examples",
  blank: "Start blank",
  strict: "Strict mode",
  copyLink: "Copy link",
  linkCopied: "Link copied. It holds the model, the tuples and the question.",
  link: {
    damaged:
      "This link is damaged, perhaps cut short, so what you see is not from it. Ask for it again, and copy it whole.",
    oversized: "This link holds more than the playground reads, so what you see is not from it.",
    outgrown: "This is too much for a link to carry. It stays in this tab; to share it, copy the model and the tuples.",
  },
  badTime: "write the time with its zone, as in `2030-01-31T12:00:00Z`",
  results: "Results",
  stale: {
    model: "Out of date: the model has errors. This is from the last version without any.",
    tuples: "Out of date: the tuples have errors. This is from the last version without any.",
  },
  noResults: { title: "Nothing to show yet", message: "Results appear once the errors are mended." },

  problems: {
    none: "No problems",
    unchecked: "Checked once the model compiles",
    errors: (count: number) => plural(count, "# error", "# errors"),
    warnings: (count: number) => plural(count, "# warning", "# warnings"),
    list: (pane: string) => `Problems in ${pane.toLowerCase()}`,
    place: { error: (line: number) => `Error, line ${line}`, warning: (line: number) => `Warning, line ${line}` },
    more: (count: number) => `and ${formatNumber(count)} more`,
  },

  tuples: {
    title: "Tuples",
    hint: "One a line, then any `issuer` or `expires`.",
    termWithoutTuple: (term: string) => `\`${term}\` needs a tuple on a line above it`,
    repeatedTerm: (term: string) => `the tuple already has \`${term}\`; write the tuple again for another grant`,
    noNamespace: "the namespace is missing: expected `namespace:object#relation@subject`",
    badIssuer: "the issuer must be a subject, as in `issuer User:ines`",
    misfit: "it is stored all the same, but strict mode would refuse it",
  },

  model: {
    title: "Model",
    hint: "In the Ory Permission Language.",
    tab: "Model picture",
    picture: "The model",
    focus: "Show",
    everything: "The whole model",
    empty: { title: "No classes yet", message: "Write a class in the model, and it is drawn here." },
    cut: "This is too large to draw whole. Show one permit, or read it as text.",
    legend: "Permits (rounded), relations (square) and traversals (dashed) point at what they rest on.",
    not: "not",
    issuerNeeds: "issuer needs",
    kinds: { relation: "relation", permit: "permit", traversal: "traversal" },
    links: {
      holds: "takes in",
      requires: "needs its issuers to hold",
      checks: "checks",
      negates: "negates",
      walks: "walks along",
      reaches: "reaches",
    },
  },

  question: {
    tab: "Ask",
    kind: "Kind of question",
    kinds: { check: "Check", objects: "List objects", subjects: "List subjects" },
    object: "Object",
    namespace: "Namespace",
    relation: "Permit or relation",
    subject: "Subject",
    time: "At time",
    now: "Now",
    prompts: "Questions to try",
    incomplete: "Finish the question",
    needs: {
      object: "Name an object, as in `Document:roadmap`.",
      namespace: "Name a namespace, which is a class of the model.",
      relation: "Name a permit or a relation.",
      subject: "Name a subject, as in `User:ines`.",
    },
  },

  answer: {
    allowed: "Allowed",
    denied: "Denied",
    failed: "No answer",
    objects: (count: number) => plural(count, "# object", "# objects"),
    subjects: (count: number) => plural(count, "# subject", "# subjects"),
    choose: "Choose one to see why.",
    firstOf: (count: number) => `These are the first ${formatNumber(count)}.`,
  },

  explanation: {
    picture: "The explanation",
    cut: "This is too large to draw whole. The text has the rest.",
    logic: { any: "any of", all: "all of", not: "not", any_group: "as any one group", any_grant: "in force" },
    notInForce: "not in force",
    about: (subject: string) => `for ${subject}`,
    notStored: (relation: string) => `not directly in ${relation}`,
    nothingToTraverse: (relation: string) => `nothing in ${relation}`,
    expires: (time: string) => `until ${time}`,
    expired: (time: string) => `expired ${time}`,
    issuer: "issuer",
    more: "… and more",
  },

  picture: {
    form: "Show as",
    forms: { picture: "Picture", text: "Text" },
    asPicture: (name: string) => `${name}, as a picture`,
    asText: (name: string) => `${name}, as text`,
    alternative: "Choose Text to read it.",
    zoomIn: "Zoom in",
    zoomOut: "Zoom out",
    fit: "Fit",
    moreLines: (count: number) => plural(count, "… and # more line", "… and # more lines"),
  },

  examples: {
    documents: {
      title: "Documents and folders",
      inherited: "Can Omar view the roadmap?",
      denied: "Can Priya edit it?",
      objects: "What can Omar view?",
      subjects: "Who can edit the budget?",
    },
    groups: {
      title: "Nested groups with a ban",
      nested: "Can Omar post in strategy?",
      banned: "Can Priya?",
      subjects: "Who can post in general?",
    },
    delegation: {
      title: "Delegation with an expiry",
      inForce: "Can Priya view the audit in June?",
      lapsed: "And in July?",
    },
    drive: {
      title: "Stile’s own drive",
      shared: "Can Omar write the roadmap?",
      hidden: "Can he read the salaries?",
      objects: "What can he read?",
    },
  },
};
