// Who may do what in the drive. Nothing else decides it.
import type { Context, Delegated, Namespace, SubjectSet } from "@stile/engine/opl"

class User implements Namespace {
  related: {
    // Never written.
    nobody: User[]
  }

  permits = {
    // True whoever asks, so that a traversal can ask whether a relation has any user at all.
    exists: (ctx: Context): boolean => !this.related.nobody.includes(ctx.subject),
  }
}

// There is one, and it owns every home.
class System implements Namespace {}

// There is one. A visitor who is not signed in is this object, and every user is a member of it.
class Anonymous implements Namespace {
  related: {
    members: User[]
  }
}

class Group implements Namespace {
  related: {
    owner: User[]
    // Whom the owner has offered the group to. It gives nothing until they accept.
    heir: User[]
    members: (User | SubjectSet<Group, "belong">)[]
    nobody: User[]
  }

  permits = {
    exists: (ctx: Context): boolean => !this.related.nobody.includes(ctx.subject),
    belong: (ctx: Context): boolean =>
      this.related.owner.includes(ctx.subject) || this.related.members.includes(ctx.subject),
    manage: (ctx: Context): boolean => this.related.owner.includes(ctx.subject),
    accept: (ctx: Context): boolean => this.related.heir.includes(ctx.subject),
    // To see an offer, and to withdraw or decline it.
    negotiate: (ctx: Context): boolean => this.permits.manage(ctx) || this.permits.accept(ctx),
  }
}

// A sign-in or an API token, named by the hash of its secret. The tuple expires when it does.
class Session implements Namespace {
  related: {
    user: User[]
  }
}

// The bytes of one version of a file, named by their key in the bucket.
class Blob implements Namespace {}

// An upload under way.
class Upload implements Namespace {
  related: {
    uploader: (User | Anonymous)[]
    // The folder that it goes into, or the file that it replaces.
    target: Item[]
  }

  permits = {
    proceed: (ctx: Context): boolean =>
      this.related.uploader.includes(ctx.subject) &&
      this.related.target.traverse((item) => item.permits.write(ctx)),
  }
}

class Item implements Namespace {
  related: {
    parent: Item[]
    // What a group has as owner or holder goes to the group's owner alone.
    owner: (User | System | SubjectSet<Group, "owner">)[]
    holder: (User | SubjectSet<Group, "owner">)[]
    creator: User[]
    trashedBy: User[]
    content: Blob[]
    // Gives nothing. Written again when only the item's row changes, so that open pages hear of it.
    edited: System[]

    // A grant gives its level while its issuer is an admin of the item...
    readers: Delegated<(User | Group | Anonymous)[], "isAdmin">
    writers: Delegated<(User | Group | Anonymous)[], "isAdmin">
    admins: Delegated<(User | Group)[], "isAdmin">

    // ...and, unless it has an expiry, caps what is inherited, whatever becomes of its issuer.
    // So a grant that lapses raises nobody. A restriction is a cap alone.
    cappedAtHidden: (User | Group | Anonymous)[]
    cappedAtRead: (User | Group | Anonymous)[]
    cappedAtWrite: (User | Group | Anonymous)[]
  }

  permits = {
    // The level of one entity by itself: of a user without their groups, or of a group as a whole.

    entityKeeps: (ctx: Context): boolean =>
      this.related.owner.includes(ctx.subject) || this.related.holder.includes(ctx.subject),

    entityAdministers: (ctx: Context): boolean =>
      this.permits.entityKeeps(ctx) ||
      this.related.admins.includes(ctx.subject) ||
      (!(
        this.related.cappedAtHidden.includes(ctx.subject) ||
        this.related.cappedAtRead.includes(ctx.subject) ||
        this.related.cappedAtWrite.includes(ctx.subject)
      ) &&
        this.related.parent.traverse((folder) => folder.permits.entityAdministers(ctx))),

    entityWrites: (ctx: Context): boolean =>
      this.permits.entityKeeps(ctx) ||
      this.related.admins.includes(ctx.subject) ||
      this.related.writers.includes(ctx.subject) ||
      (!(
        this.related.cappedAtHidden.includes(ctx.subject) ||
        this.related.cappedAtRead.includes(ctx.subject)
      ) &&
        this.related.parent.traverse((folder) => folder.permits.entityWrites(ctx))),

    entityReads: (ctx: Context): boolean =>
      this.permits.entityKeeps(ctx) ||
      this.related.admins.includes(ctx.subject) ||
      this.related.writers.includes(ctx.subject) ||
      this.related.readers.includes(ctx.subject) ||
      (!this.related.cappedAtHidden.includes(ctx.subject) &&
        this.related.parent.traverse((folder) => folder.permits.entityReads(ctx))),

    // A user's level is the highest of theirs, each of their groups' and Anonymous's.

    isAdmin: (ctx: Context): boolean =>
      ctx.orAnyGroup<SubjectSet<Group, "belong">>((ctx) => this.permits.entityAdministers(ctx)),

    isWriter: (ctx: Context): boolean =>
      ctx.orAnyGroup<SubjectSet<Group, "belong"> | SubjectSet<Anonymous, "members">>((ctx) =>
        this.permits.entityWrites(ctx),
      ),

    isReader: (ctx: Context): boolean =>
      ctx.orAnyGroup<SubjectSet<Group, "belong"> | SubjectSet<Anonymous, "members">>((ctx) =>
        this.permits.entityReads(ctx),
      ),

    isHome: (ctx: Context): boolean =>
      this.related.holder.traverse((holder) => holder.permits.exists(ctx)),

    // The trash.

    wasTrashed: (ctx: Context): boolean =>
      this.related.trashedBy.traverse((user) => user.permits.exists(ctx)),

    isBeneathTrashed: (ctx: Context): boolean =>
      this.related.parent.traverse((folder) => folder.permits.isInTrash(ctx)),

    isInTrash: (ctx: Context): boolean =>
      this.permits.wasTrashed(ctx) || this.permits.isBeneathTrashed(ctx),

    // The nearest trashed item at or above this one is the subject's own.
    isInOwnTrash: (ctx: Context): boolean =>
      (this.permits.wasTrashed(ctx) && this.related.owner.includes(ctx.subject)) ||
      (!this.permits.wasTrashed(ctx) &&
        this.related.parent.traverse((folder) => folder.permits.isInOwnTrash(ctx))),

    // The top of what the subject owns inside somebody else's trashed folder.
    isStranded: (ctx: Context): boolean =>
      this.related.owner.includes(ctx.subject) &&
      this.permits.isBeneathTrashed(ctx) &&
      !this.related.parent.traverse((folder) => folder.permits.entityKeeps(ctx)) &&
      !this.related.parent.traverse((folder) => folder.permits.isInOwnTrash(ctx)),

    // What the drive asks.

    read: (ctx: Context): boolean => this.permits.isReader(ctx) && !this.permits.isInTrash(ctx),

    write: (ctx: Context): boolean => this.permits.isWriter(ctx) && !this.permits.isInTrash(ctx),

    admin: (ctx: Context): boolean => this.permits.isAdmin(ctx) && !this.permits.isInTrash(ctx),

    own: (ctx: Context): boolean =>
      this.related.owner.includes(ctx.subject) && !this.permits.isInTrash(ctx),

    // Search and "shared with me" leave out what is open only by its link.
    discover: (ctx: Context): boolean =>
      ctx.orAnyGroup<SubjectSet<Group, "belong">>((ctx) => this.permits.entityReads(ctx)) &&
      !this.permits.isInTrash(ctx),

    renameOrTrash: (ctx: Context): boolean =>
      (this.permits.admin(ctx) ||
        (this.related.creator.includes(ctx.subject) && this.permits.write(ctx))) &&
      !this.permits.isHome(ctx),

    // A move that changes the keepers above the item also needs `own`.
    move: (ctx: Context): boolean => this.permits.admin(ctx) && !this.permits.isHome(ctx),

    // A former version may hold what was taken out before the file was shown to its readers.
    readVersions: (ctx: Context): boolean => this.permits.write(ctx),

    // What a folder in the trash would show again.
    readOnceRestored: (ctx: Context): boolean =>
      this.permits.isReader(ctx) && !this.permits.wasTrashed(ctx),

    // A trashed folder's size also counts what was trashed before it, since its purge takes that too.
    countsInTrash: (ctx: Context): boolean =>
      this.permits.readOnceRestored(ctx) || this.permits.restore(ctx),

    restore: (ctx: Context): boolean =>
      (this.permits.wasTrashed(ctx) &&
        (this.permits.isAdmin(ctx) ||
          (this.related.trashedBy.includes(ctx.subject) && this.permits.isWriter(ctx)))) ||
      this.permits.isStranded(ctx),

    purge: (ctx: Context): boolean =>
      this.related.owner.includes(ctx.subject) && this.permits.restore(ctx),
  }
}

// A permission string outside `fs`, which is its id.
class Permission implements Namespace {
  related: {
    // A grant counts while its issuer holds the string.
    holders: Delegated<(User | SubjectSet<Group, "belong">)[], "held">

    // Never stored: who holds it by implication, and the holders of each string that suffices for
    // it. Only a program's own exploder can lead to an item.
    sufficient: (
      User
      | System
      | SubjectSet<Group, "belong">
      | SubjectSet<Group, "owner">
      | SubjectSet<Anonymous, "members">
      | SubjectSet<Permission, "holders">
      | SubjectSet<Item, "read">
      | SubjectSet<Item, "write">
      | SubjectSet<Item, "admin">
      | SubjectSet<Item, "own">
    )[]
  }

  permits = {
    held: (ctx: Context): boolean => this.related.sufficient.includes(ctx.subject),
  }
}
