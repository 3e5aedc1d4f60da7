// Buckets hold folders, folders hold files, and access flows down from either.
import type { Context, Namespace, SubjectSet } from "@stile/engine/opl"

class User implements Namespace {}

class Group implements Namespace {
  related: {
    // `SubjectSet` is what makes groups nest. A plain `Group` here would not.
    members: (User | SubjectSet<Group, "members">)[]
  }
}

class Bucket implements Namespace {
  related: {
    owners: User[]
    editors: (User | SubjectSet<Group, "members">)[]
    viewers: (User | SubjectSet<Group, "members">)[]
  }

  permits = {
    read: (ctx: Context): boolean =>
      this.related.viewers.includes(ctx.subject) ||
      this.permits.write(ctx),
    write: (ctx: Context): boolean =>
      this.related.editors.includes(ctx.subject) ||
      this.related.owners.includes(ctx.subject),
    delete: (ctx: Context): boolean =>
      this.related.owners.includes(ctx.subject),
  }
}

class Folder implements Namespace {
  related: {
    parents: (Bucket | Folder)[]
    owners: User[]
    editors: (User | SubjectSet<Group, "members">)[]
    viewers: (User | SubjectSet<Group, "members">)[]
  }

  permits = {
    read: (ctx: Context): boolean =>
      this.related.viewers.includes(ctx.subject) ||
      this.permits.write(ctx) ||
      this.related.parents.traverse((parent) => parent.permits.read(ctx)),
    write: (ctx: Context): boolean =>
      this.related.editors.includes(ctx.subject) ||
      this.related.owners.includes(ctx.subject) ||
      this.related.parents.traverse((parent) => parent.permits.write(ctx)),
    delete: (ctx: Context): boolean =>
      this.related.owners.includes(ctx.subject) ||
      this.related.parents.traverse((parent) => parent.permits.delete(ctx)),
  }
}

class File implements Namespace {
  related: {
    parents: Folder[]
    owners: User[]
    editors: (User | SubjectSet<Group, "members">)[]
    viewers: (User | SubjectSet<Group, "members">)[]
  }

  permits = {
    read: (ctx: Context): boolean =>
      this.related.viewers.includes(ctx.subject) ||
      this.permits.write(ctx) ||
      this.related.parents.traverse((parent) => parent.permits.read(ctx)),
    write: (ctx: Context): boolean =>
      this.related.editors.includes(ctx.subject) ||
      this.related.owners.includes(ctx.subject) ||
      this.related.parents.traverse((parent) => parent.permits.write(ctx)),
    delete: (ctx: Context): boolean =>
      this.related.owners.includes(ctx.subject) ||
      this.related.parents.traverse((parent) => parent.permits.delete(ctx)),
  }
}
