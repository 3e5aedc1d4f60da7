// The drive's sharing rules: who may do what with items, groups, accounts, uploads and permission
// strings.
import type { Context, Delegated, Namespace, SubjectSet } from "@stile/engine/opl"

class User implements Namespace {
  related: {
    // Never written. It exists so that `exists` has something to negate.
    nobody: User[]
  }

  permits = {
    // True whoever asks, so that a traversal can ask whether a relation has any user at all.
    exists: (ctx: Context): boolean => !this.related.nobody.includes(ctx.subject),
  }
}

// The drive itself. There is one such object, and it owns every home.
class System implements Namespace {
  related: {
    administrators: User[]
    nobody: User[]
  }

  permits = {
    // As for a user, since System can own a group.
    exists: (ctx: Context): boolean => !this.related.nobody.includes(ctx.subject),

    // Looks after accounts, groups and quotas. No permit of an item depends on it.
    administer: (ctx: Context): boolean => this.related.administrators.includes(ctx.subject),

    // True whoever asks: what System withholds never appears.
    withholds: (ctx: Context): boolean => !this.related.nobody.includes(ctx.subject),
  }
}

// The public link. There is one such object: a visitor who is not signed in is checked as it, and
// every user is a member of it.
class Anonymous implements Namespace {
  related: {
    members: User[]
    nobody: User[]
  }

  permits = {
    // True whoever asks, so that a link can ask what restricts Anonymous.
    everybody: (ctx: Context): boolean => !this.related.nobody.includes(ctx.subject),
  }
}

// A link with a secret of its own. Whoever has opened it is checked as it, and as nothing else.
class Link implements Namespace {}

class Group implements Namespace {
  related: {
    // System owns a group that the sign-in provider has named, until an administrator gives it away.
    owner: (User | System)[]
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
    // Who may see an offer of the group, and withdraw or decline it.
    negotiate: (ctx: Context): boolean => this.permits.manage(ctx) || this.permits.accept(ctx),
  }
}

// A sign-in, an API token or an opened link, named by the hash of its secret. The tuple expires when
// it does.
class Session implements Namespace {
  related: {
    user: (User | Link)[]
  }
}

// The bytes of one version of a file, named by their key in the bucket.
class Blob implements Namespace {}

// The quota of the user or group with this id.
class Quota implements Namespace {
  related: {
    // Gives no access. Its `extra` is the limit in bytes.
    limit: System[]
  }
}

// An upload under way.
class Upload implements Namespace {
  related: {
    uploader: (User | Anonymous | Link)[]
    // The folder that it goes into, or the file that it replaces.
    target: Item[]
    // Gives no access. Its `extra` is the bytes that are set aside for the upload.
    reserves: Quota[]
  }

  permits = {
    proceed: (ctx: Context): boolean =>
      this.related.uploader.includes(ctx.subject) &&
      this.related.target.traverse((item) => item.permits.upload(ctx)),
  }
}

// A purge, copy, move or handover that takes many commits. Items are pointed at it a few at a time,
// so that one tuple of its own can then change them all.
class Job implements Namespace {
  related: {
    // Who owns the items that name this job as their owner's proxy.
    owner: (User | SubjectSet<Group, "owner">)[]
    // Gives no access. It says whose those items were, once they have changed hands.
    formerOwner: (User | SubjectSet<Group, "owner">)[]
    // Present until the items that the job withholds are to appear.
    withholding: System[]
    // Gives no access. The homes in which those items wait.
    destinations: Item[]
  }

  permits = {
    withholds: (ctx: Context): boolean =>
      this.related.withholding.traverse((system) => system.permits.withholds(ctx)),
  }
}

class Item implements Namespace {
  related: {
    parent: Item[]
    // Who owns the item, and for a home, whose home it is. Together they are its "keepers". A
    // group's rights as owner or holder go to the group's owner alone.
    owner: (User | System | SubjectSet<Group, "owner"> | SubjectSet<Job, "owner">)[]
    holder: (User | SubjectSet<Group, "owner">)[]
    // Whom the owner has offered the item to. It gives nothing until they accept.
    heir: Delegated<(User | SubjectSet<Group, "owner">)[], "own">
    creator: User[]
    trashedBy: User[]
    // A withheld item, with all beneath it, is absent for everybody, and is in nobody's trash.
    withheldBy: (System | Job)[]
    content: Blob[]
    thumbnail: Blob[]
    // Gives no access. It is rewritten when only the item's row changes, so that open pages notice.
    edited: System[]

    // A grant gives its level while its issuer is an admin of the item.
    readers: Delegated<(User | Group | Anonymous)[], "isAdmin">
    writers: Delegated<(User | Group | Anonymous)[], "isAdmin">
    admins: Delegated<(User | Group)[], "isAdmin">
    readLinks: Delegated<Link[], "isAdmin">
    writeLinks: Delegated<Link[], "isAdmin">
    uploadLinks: Delegated<Link[], "isAdmin">

    // A grant with no expiry also writes a cap, which limits what its entity inherits from the
    // folders above. A cap holds whatever becomes of its issuer, so a grant that lapses raises
    // nobody's level. A restriction is a cap with no grant.
    cappedAtHidden: (User | Group | Anonymous)[]
    cappedAtRead: (User | Group | Anonymous)[]
    cappedAtWrite: (User | Group | Anonymous)[]
  }

  permits = {
    // The individual level of one entity: of a user without their groups, or of a group as a whole.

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

    // A link's level. It stops wherever Anonymous is hidden, even at the link's own item, and it
    // inherits no more than Anonymous could.

    hidesAnonymous: (ctx: Context): boolean =>
      ctx.orAnyGroup<SubjectSet<Anonymous, "everybody">>((ctx) =>
        this.related.cappedAtHidden.includes(ctx.subject),
      ),

    capsAnonymousAtRead: (ctx: Context): boolean =>
      ctx.orAnyGroup<SubjectSet<Anonymous, "everybody">>((ctx) =>
        this.related.cappedAtRead.includes(ctx.subject),
      ),

    linkWrites: (ctx: Context): boolean =>
      (this.related.writeLinks.includes(ctx.subject) ||
        (this.related.parent.traverse((folder) => folder.permits.linkWrites(ctx)) &&
          !this.permits.capsAnonymousAtRead(ctx))) &&
      !this.permits.hidesAnonymous(ctx),

    linkReads: (ctx: Context): boolean =>
      (this.related.writeLinks.includes(ctx.subject) ||
        this.related.readLinks.includes(ctx.subject) ||
        this.related.parent.traverse((folder) => folder.permits.linkReads(ctx))) &&
      !this.permits.hidesAnonymous(ctx),

    // A user's effective level: the highest of their own, each of their groups' and the link's.

    isAdmin: (ctx: Context): boolean =>
      ctx.orAnyGroup<SubjectSet<Group, "belong">>((ctx) => this.permits.entityAdministers(ctx)),

    isWriter: (ctx: Context): boolean =>
      ctx.orAnyGroup<SubjectSet<Group, "belong"> | SubjectSet<Anonymous, "members">>((ctx) =>
        this.permits.entityWrites(ctx),
      ) || this.permits.linkWrites(ctx),

    isReader: (ctx: Context): boolean =>
      ctx.orAnyGroup<SubjectSet<Group, "belong"> | SubjectSet<Anonymous, "members">>((ctx) =>
        this.permits.entityReads(ctx),
      ) || this.permits.linkReads(ctx),

    isHome: (ctx: Context): boolean =>
      this.related.holder.traverse((holder) => holder.permits.exists(ctx)),

    // The subject keeps the item but not its folder, so what they keep beneath it is found from here.
    isTopOfKept: (ctx: Context): boolean =>
      this.permits.entityKeeps(ctx) &&
      !this.related.parent.traverse((folder) => folder.permits.entityKeeps(ctx)),

    // The trash.

    wasTrashed: (ctx: Context): boolean =>
      this.related.trashedBy.traverse((user) => user.permits.exists(ctx)),

    isBeneathTrashed: (ctx: Context): boolean =>
      this.related.parent.traverse((folder) => folder.permits.isInTrash(ctx)),

    isInTrash: (ctx: Context): boolean =>
      this.permits.wasTrashed(ctx) || this.permits.isBeneathTrashed(ctx),

    isWithheld: (ctx: Context): boolean =>
      this.related.withheldBy.traverse((it) => it.permits.withholds(ctx)) ||
      this.related.parent.traverse((folder) => folder.permits.isWithheld(ctx)),

    // In the trash or withheld. Every check asks this, so it walks up the folders only once.
    isAbsent: (ctx: Context): boolean =>
      this.permits.wasTrashed(ctx) ||
      this.related.withheldBy.traverse((it) => it.permits.withholds(ctx)) ||
      this.related.parent.traverse((folder) => folder.permits.isAbsent(ctx)),

    // The nearest trashed item at or above this one is the subject's own.
    isInOwnTrash: (ctx: Context): boolean =>
      (this.permits.wasTrashed(ctx) && this.related.owner.includes(ctx.subject)) ||
      (!this.permits.wasTrashed(ctx) &&
        this.related.parent.traverse((folder) => folder.permits.isInOwnTrash(ctx))),

    // A topmost item that the subject owns inside somebody else's trashed folder.
    isStranded: (ctx: Context): boolean =>
      this.related.owner.includes(ctx.subject) &&
      this.permits.isBeneathTrashed(ctx) &&
      !this.related.parent.traverse((folder) => folder.permits.entityKeeps(ctx)) &&
      !this.related.parent.traverse((folder) => folder.permits.isInOwnTrash(ctx)),

    // The permits that the drive checks before it acts.

    read: (ctx: Context): boolean => this.permits.isReader(ctx) && !this.permits.isAbsent(ctx),

    write: (ctx: Context): boolean => this.permits.isWriter(ctx) && !this.permits.isAbsent(ctx),

    admin: (ctx: Context): boolean => this.permits.isAdmin(ctx) && !this.permits.isAbsent(ctx),

    own: (ctx: Context): boolean =>
      this.related.owner.includes(ctx.subject) && !this.permits.isAbsent(ctx),

    // An upload link adds files to its own folder, and reads nothing, not even what it has added.
    upload: (ctx: Context): boolean =>
      this.permits.write(ctx) ||
      (this.related.uploadLinks.includes(ctx.subject) &&
        !this.permits.hidesAnonymous(ctx) &&
        !this.permits.isAbsent(ctx)),

    accept: (ctx: Context): boolean => this.related.heir.includes(ctx.subject) && !this.permits.isAbsent(ctx),

    // Who may withdraw or decline an offer of the item.
    negotiate: (ctx: Context): boolean => this.permits.own(ctx) || this.permits.accept(ctx),

    // Asked of a home: who may know how much its holder stores. That counts hidden items too.
    seeUsage: (ctx: Context): boolean => this.related.holder.includes(ctx.subject),

    // As `read`, but the link does not count. Search and "shared with me" use this.
    discover: (ctx: Context): boolean =>
      ctx.orAnyGroup<SubjectSet<Group, "belong">>((ctx) => this.permits.entityReads(ctx)) &&
      !this.permits.isAbsent(ctx),

    renameOrTrash: (ctx: Context): boolean =>
      (this.permits.admin(ctx) ||
        (this.related.creator.includes(ctx.subject) && this.permits.write(ctx))) &&
      !this.permits.isHome(ctx),

    // A move that changes the keepers above the item also needs `own`. That compares two paths,
    // which a permit cannot do, so `Move::plan` in items/relocate.rs checks it.
    move: (ctx: Context): boolean => this.permits.admin(ctx) && !this.permits.isHome(ctx),

    // Only writers see former versions, which may hold text that was removed before the file was
    // shared with its readers.
    readVersions: (ctx: Context): boolean => this.permits.write(ctx),

    // Whether the subject could read the item if the trashed folder above it were restored, or if it
    // were no longer withheld.
    readOnceRestored: (ctx: Context): boolean =>
      this.permits.isReader(ctx) && !this.permits.wasTrashed(ctx),

    // Whether the item counts towards a trashed folder's size. Items that were trashed before the
    // folder count too, since purging the folder deletes them.
    countsInTrash: (ctx: Context): boolean =>
      this.permits.readOnceRestored(ctx) || this.permits.restore(ctx),

    restore: (ctx: Context): boolean =>
      ((this.permits.wasTrashed(ctx) &&
        (this.permits.isAdmin(ctx) ||
          (this.related.trashedBy.includes(ctx.subject) && this.permits.isWriter(ctx)))) ||
        this.permits.isStranded(ctx)) &&
      !this.permits.isWithheld(ctx),

    purge: (ctx: Context): boolean =>
      this.related.owner.includes(ctx.subject) && this.permits.restore(ctx),
  }
}

// A permission string outside `fs`, which is its id.
class Permission implements Namespace {
  related: {
    // A grant counts while its issuer holds the string.
    holders: Delegated<(User | SubjectSet<Group, "belong">)[], "held">

    // Computed in memory and never stored: who holds the string by implication, and the holders of
    // each string that suffices for it. The `Item` sets occur only where a program's own exploder
    // makes an `fs` string suffice.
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
