import type { Context, Delegated, Namespace, SubjectSet } from "@stile/engine/opl"

class User implements Namespace {}

/** It declares nothing, and so takes any relation. */
class Open implements Namespace {}

class Group implements Namespace {
  related: { members: Array<User | SubjectSet<Group, "members">> }
}

class Doc implements Namespace {
  related: {
    viewers: (User | Group | SubjectSet<Group, "members">)[]
    banned: (User | SubjectSet<Doc, "view">)[]
    parents: Doc[]
    sharers: Delegated<User[], "share">
  }
  permits = {
    share: (ctx: Context): boolean => this.related.sharers.includes(ctx.subject),
    view: (ctx) =>
      (this.related.viewers.includes(ctx.subject) ||
        this.permits.share(ctx) ||
        this.related.parents.traverse((parent) => parent.permits.view(ctx))) &&
      !this.related.banned.includes(ctx.subject),
    hidden: (ctx) => !this.permits.view(ctx),
    // For the subject, or for any one group that it is in.
    shared: (ctx) => ctx.orAnyGroup<SubjectSet<Group, "members">>((ctx) => this.permits.view(ctx)),
  }
}
