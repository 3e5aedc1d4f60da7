//! Templates such as `Team:{groups}#members@User:{sub}`.
//!
//! A template is parsed first and filled in afterwards, and only its ids have placeholders. So whatever
//! a value holds, it is only ever part of an id.

use std::str::FromStr;

use stile_engine::{Subject, SubjectSet, Tuple};

/// Gives the value of a placeholder by its name.
pub trait Values<'a>: Fn(&str) -> Option<&'a str> {}

impl<'a, F: Fn(&str) -> Option<&'a str>> Values<'a> for F {}

#[derive(Clone, Debug)]
pub struct IdTemplate {
    start: String,
    /// Each placeholder's name, with the text that follows it.
    placeholders: Vec<(String, String)>,
}

/// `Type:id`, or `Type:id#relation`.
#[derive(Clone, Debug)]
pub struct SetTemplate {
    pub namespace: String,
    id: IdTemplate,
    /// Empty for the object itself.
    pub relation: String,
}

#[derive(Clone, Debug)]
pub enum SubjectTemplate {
    Id(IdTemplate),
    Set(SetTemplate),
}

#[derive(Clone, Debug)]
pub struct TupleTemplate {
    pub set: SetTemplate,
    pub subject: SubjectTemplate,
}

impl IdTemplate {
    fn names(&self) -> impl Iterator<Item = &str> {
        self.placeholders.iter().map(|(name, _)| name.as_str())
    }

    /// Fails with the name of a placeholder whose value is missing or cannot be an id.
    fn fill<'a>(&self, values: &impl Values<'a>) -> Result<String, &str> {
        let mut id = self.start.clone();
        for (index, (name, after)) in self.placeholders.iter().enumerate() {
            // Otherwise `{org}/{id}` would give one id for `a/b` with `c`, and for `a` with `b/c`.
            let separator = after.chars().next().filter(|_| index + 1 < self.placeholders.len());
            let fits = |value: &&str| {
                !matches!(*value, "" | "*")
                    && !value.contains(|it| it == '\0' || Some(it) == separator)
            };
            id.extend([values(name).filter(fits).ok_or(name.as_str())?, after]);
        }
        Ok(id)
    }
}

impl SetTemplate {
    /// The names of its placeholders.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.id.names()
    }

    pub fn fill<'a>(&self, values: &impl Values<'a>) -> Result<SubjectSet, &str> {
        let Self { namespace, id, relation } = self;
        Ok(SubjectSet {
            namespace: namespace.clone(),
            object: id.fill(values)?,
            relation: relation.clone(),
        })
    }
}

impl SubjectTemplate {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        match self {
            Self::Id(id) | Self::Set(SetTemplate { id, .. }) => id.names(),
        }
    }

    pub fn fill<'a>(&self, values: &impl Values<'a>) -> Result<Subject, &str> {
        match self {
            Self::Id(id) => id.fill(values).map(Subject::Id),
            Self::Set(set) => set.fill(values).map(Subject::Set),
        }
    }
}

impl TupleTemplate {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.set.names().chain(self.subject.names())
    }

    pub fn fill<'a>(&self, values: &impl Values<'a>) -> Result<Tuple, &str> {
        Ok(Tuple::new(self.set.fill(values)?, self.subject.fill(values)?))
    }
}

impl FromStr for IdTemplate {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let unpaired = || "has a `{` or a `}` without the other".to_owned();
        let mut pieces = text.split('{');
        let start = pieces.next().unwrap_or_default().to_owned();
        let placeholder = |piece: &str| piece.split_once('}').map(|(a, b)| (a.into(), b.into()));
        let placeholders: Vec<(String, String)> =
            pieces.map(placeholder).collect::<Option<_>>().ok_or_else(unpaired)?;
        let texts = || placeholders.iter().map(|(_, after)| after).chain([&start]);

        if texts().any(|it| it.contains('}')) {
            Err(unpaired())
        } else if matches!(text, "" | "*") {
            Err("needs an id, which cannot be `*`".into())
        } else if texts().any(|it| it.contains(|it: char| it.is_whitespace() || it == '#')) {
            Err("has a space or a `#` in an id".into())
        } else if placeholders.iter().any(|(name, _)| name.is_empty()) {
            Err("has a placeholder with no name".into())
        } else if placeholders.iter().rev().skip(1).any(|(_, after)| after.is_empty()) {
            Err("has two placeholders with nothing between them: put a `/` there".into())
        } else {
            Ok(Self { start, placeholders })
        }
    }
}

impl FromStr for SetTemplate {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (namespace, rest) =
            split(text, ':').ok_or("must start with a type, as in `Note:{id}`")?;
        let (id, relation) = split(rest, '#').unwrap_or((rest, ""));
        if namespace.is_empty() || [namespace, relation].iter().any(|it| it.contains(['{', '}'])) {
            return Err("needs a fixed type and relation: only an id can have placeholders".into());
        }
        Ok(Self { namespace: namespace.into(), id: id.parse()?, relation: relation.into() })
    }
}

impl FromStr for SubjectTemplate {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match split(text, ':') {
            Some(_) => text.parse().map(Self::Set),
            None => text.parse().map(Self::Id),
        }
    }
}

impl FromStr for TupleTemplate {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        const FORM: &str = "must be a tuple, as in `Team:{groups}#members@User:{sub}`";
        let (_, after_object) = split(text, '#').ok_or(FORM)?;
        let (_, subject) = split(after_object, '@').ok_or(FORM)?;
        let (set, _) = text.split_at(text.len() - subject.len() - 1);
        Ok(Self { set: set.parse()?, subject: subject.parse()? })
    }
}

/// Splits at the first `mark` that is outside every placeholder, since a claim's name may be a URL.
fn split(text: &str, mark: char) -> Option<(&str, &str)> {
    let mut is_inside = false;
    text.split_once(|it| {
        is_inside = it == '{' || (is_inside && it != '}');
        it == mark && !is_inside
    })
}
