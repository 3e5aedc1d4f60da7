//! Small graphs from tuple text.

use stile_engine::{CheckError, Engine, Loader, Model, Scratch, Time, Tuple};

pub const NOW: Time = Time(1000);

/// Documents in folders, where a block on a document beats any grant.
pub const DOCS: &str = r#"
    class User implements Namespace {}
    class Group implements Namespace {
      related: { members: (User | SubjectSet<Group, "members">)[] }
    }
    class Doc implements Namespace {
      related: {
        parents: Doc[]
        rivals: Doc[]
        owners: User[]
        viewers: (User | SubjectSet<Group, "members"> | SubjectSet<Doc, "edit">)[]
        blocked: (User | SubjectSet<Group, "members">)[]
      }
      permits = {
        edit: (ctx) =>
          this.related.owners.includes(ctx.subject) ||
          this.related.parents.traverse((p) => p.permits.edit(ctx)),
        view: (ctx) =>
          (this.permits.edit(ctx) ||
            this.related.viewers.includes(ctx.subject) ||
            this.related.parents.traverse((p) => p.permits.view(ctx))) &&
          !this.related.blocked.includes(ctx.subject),
        mention: (ctx) => !this.related.blocked.includes(ctx.subject),
        win: (ctx) =>
          this.related.owners.includes(ctx.subject) &&
          !this.related.rivals.traverse((r) => r.permits.win(ctx)),
      }
    }"#;

pub fn docs(tuples: impl IntoIterator<Item = impl AsRef<str>>) -> Engine {
    engine(Model::compile(DOCS).unwrap(), tuples)
}

pub fn engine(model: Model, tuples: impl IntoIterator<Item = impl AsRef<str>>) -> Engine {
    let mut loader = Loader::new();
    tuples.into_iter().for_each(|text| loader.push(&tuple(text.as_ref())));
    loader.finish(model)
}

pub fn tuple(text: &str) -> Tuple {
    text.parse().unwrap()
}

pub fn check(engine: &Engine, question: &str) -> Result<bool, CheckError> {
    engine.check(&tuple(question), NOW, &mut Scratch::default())
}

/// `Group:0` holds `Group:1`, and so on down to the last, which holds `User:ines`.
pub fn chain(length: usize) -> impl Iterator<Item = String> {
    let links = (1..length).map(|n| format!("Group:{}#members@Group:{n}#members", n - 1));
    links.chain([format!("Group:{}#members@User:ines", length - 1)])
}
