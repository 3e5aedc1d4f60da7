//! Relationships as SpiceDB writes them:
//! `doc:plan#viewer@team:staff#member[office:{"floor":2}][expiration:2030-01-31T12:00:00Z]`.

use anyhow::{Context as _, anyhow, ensure};
use stile_engine::{Condition, Context, GrantTerms, Subject, SubjectSet, Terms, Tuple};
use stile_wire::terms;

/// A relationship with its caveat and its expiration, if it has them.
pub fn grant(text: &str) -> anyhow::Result<(Tuple, GrantTerms)> {
    let (plain, traits) = text.split_at(text.find('[').unwrap_or(text.len()));
    Ok((tuple(plain)?, grant_terms(traits).with_context(|| format!("`{text}`"))?))
}

/// A relationship with neither.
pub fn tuple(text: &str) -> anyhow::Result<Tuple> {
    let parts = text.split_once('@');
    let (resource, member) =
        parts.with_context(|| format!("`{text}` is not `type:id#relation@type:id`"))?;
    Ok(Tuple::new(set(resource)?, Subject::Set(subject(member)?)))
}

/// Reads `type:id#relation`.
pub fn set(text: &str) -> anyhow::Result<SubjectSet> {
    let set = subject(text).ok().filter(|set| !set.relation.is_empty() && set.object != "*");
    set.with_context(|| format!("`{text}` is not `type:id#relation`"))
}

/// Reads `type:id`, `type:*` or `type:id#relation`. The relation `...` is the object itself.
pub fn subject(text: &str) -> anyhow::Result<SubjectSet> {
    let (object, relation) = text.split_once('#').unwrap_or((text, "..."));
    let (namespace, id) = object.split_once(':').unwrap_or_default();
    ensure!(
        is_word(namespace, "/_")
            && (id == "*" || is_word(id, "/_|-=+"))
            && (relation == "..." || is_word(relation, "_")),
        "`{text}` is not `type:id`, `type:*` or `type:id#relation`, with an id of letters, digits \
         and `/_|-=+`"
    );
    let relation = if relation == "..." { "" } else { relation };
    Ok(SubjectSet { namespace, object: id, relation }.owned())
}

fn is_word(text: &str, signs: &str) -> bool {
    !text.is_empty() && text.chars().all(|it| it.is_ascii_alphanumeric() || signs.contains(it))
}

fn grant_terms(traits: &str) -> anyhow::Result<GrantTerms> {
    let expiration = traits.strip_suffix(']').and_then(|it| it.rsplit_once("[expiration:"));
    // What follows has a brace if those words are in a caveat's context.
    let (caveat, expires_at) = match expiration.filter(|(_, time)| !time.contains('}')) {
        Some((caveat, time)) => {
            let refused = |_| anyhow!("`{time}` is not a time such as 2030-01-31T12:00:00Z");
            (caveat, Some(terms::expiry(time).map_err(refused)?))
        }
        None => (traits, None),
    };
    let condition = if caveat.is_empty() { None } else { Some(condition(caveat)?) };
    Ok(GrantTerms::new(Terms { expires_at, ..Terms::NONE }, condition))
}

/// Reads `[name]` or `[name:{…}]`.
fn condition(text: &str) -> anyhow::Result<Condition> {
    let inside = text.strip_prefix('[').and_then(|it| it.strip_suffix(']')).unwrap_or_default();
    let (name, context) = inside.split_once(':').unwrap_or((inside, "{}"));
    ensure!(is_word(name, "/_"), "`{text}` is not `[caveat]` or `[caveat:{{…}}]`");
    let context: Context = serde_json::from_str(context).context("the caveat's context")?;
    Ok(Condition::new(name, context))
}
