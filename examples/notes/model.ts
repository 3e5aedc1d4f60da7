import type { Anyone, Context, Namespace, SubjectSet } from "@stile/engine/opl"

class User implements Namespace {}

// Whoever has not signed in.
class Visitor implements Namespace {}

// Its members are never stored. They come from each user's token.
class Team implements Namespace {
  related: { members: User[] }
}

class Note implements Namespace {
  related: {
    owners: User[]
    editors: User[]
    readers: (SubjectSet<Team, "members"> | Anyone<User> | Visitor)[]
  }

  permits = {
    share: (ctx: Context): boolean => this.related.owners.includes(ctx.subject),
    edit: (ctx: Context): boolean => this.permits.share(ctx) || this.related.editors.includes(ctx.subject),
    read: (ctx: Context): boolean => this.permits.edit(ctx) || this.related.readers.includes(ctx.subject),
  }
}
