const office = condition<{ ip: IpAddress; range: string }>("ip.in_cidr(range)")

class User implements Namespace {}

class Team implements Namespace {
  related: { members: (User | When<User, typeof office>)[] }
}

class Folder implements Namespace {
  related: { parents: Folder[]; viewers: SubjectSet<Team, "members">[] }
  permits = {
    view: (ctx: Context) =>
      this.related.viewers.includes(ctx.subject) || this.related.parents.traverse((it) => it.permits.view(ctx)),
  }
}

class File implements Namespace {
  related: { parents: Folder[] }
  permits = { view: (ctx: Context) => this.related.parents.traverse((it) => it.permits.view(ctx)) }
}
