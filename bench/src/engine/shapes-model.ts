import type { Context, Namespace, SubjectSet } from "@stile/engine/opl"

class User implements Namespace {}

class Group implements Namespace {
  related: {
    members: (User | SubjectSet<Group, "members">)[]
  }
}

class Doc implements Namespace {
  related: {
    parents: Doc[]
    viewers: (User | SubjectSet<Group, "members">)[]
    cleared: (User | SubjectSet<Group, "members">)[]
    banned: User[]
  }

  permits = {
    view: (ctx: Context): boolean =>
      this.related.cleared.includes(ctx.subject) &&
      !this.related.banned.includes(ctx.subject) &&
      (this.related.viewers.includes(ctx.subject) ||
        this.related.parents.traverse((parent) => parent.permits.view(ctx))),
  }
}
