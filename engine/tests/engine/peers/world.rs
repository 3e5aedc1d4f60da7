//! A model and its tuples, in a form that can be written in either language.

use std::fmt;

use serde_json::Value;
use stile_engine::{GrantTerms, Subject, SubjectSet, Terms, Time, Tuple};

pub type Name = &'static str;

/// The conditions of every model.
pub const CONDITIONS: [Condition; 3] = [
    Condition { name: "low", parameters: &[("level", "int")], text: "level < 2" },
    Condition {
        name: "near",
        parameters: &[("here", "string"), ("there", "string")],
        text: "here == there",
    },
    Condition {
        name: "either",
        parameters: &[("level", "int"), ("open", "bool")],
        text: "level > 2 || open",
    },
];

/// Our engine's time. The servers read their clocks, which are between the two expiries too.
pub const NOW: Time = Time(1_800_000_000_000);
pub const PAST: Expiry = Expiry("2001-09-09T01:46:40Z", Time(1_000_000_000_000));
pub const FUTURE: Expiry = Expiry("2223-07-06T14:13:20Z", Time(8_000_000_000_000));

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Language {
    Fga,
    Zed,
}

pub struct Condition {
    pub name: Name,
    pub parameters: &'static [(Name, Name)],
    pub text: &'static str,
}

pub struct Schema(pub Vec<Type>);

pub struct Type {
    pub name: Name,
    pub members: Vec<Member>,
}

/// A relation of SpiceDB's is `Direct` alone, and a permission has no `Direct`.
pub struct Member {
    pub name: Name,
    pub allowed: Vec<Allowed>,
    pub expr: Expr,
}

/// A type of subject that a relation takes.
#[derive(Clone, Copy, Default, Eq, PartialEq)]
pub struct Allowed {
    pub namespace: Name,
    pub relation: Name,
    pub is_wildcard: bool,
    pub condition: Option<Name>,
    pub expires: bool,
}

pub enum Expr {
    Direct,
    Nil,
    Member(Name),
    Traverse {
        along: Name,
        target: Name,
        is_every: bool,
    },
    /// Without parentheses in SpiceDB's language, precedence decides how it is really grouped.
    Group {
        operator: Operator,
        operands: Vec<Expr>,
        has_parentheses: bool,
    },
}

#[derive(Clone, Copy, Eq, PartialEq)]
pub enum Operator {
    Union,
    Intersection,
    Exclusion,
}

#[derive(Clone)]
pub struct Grant {
    pub set: SubjectSet<Name>,
    pub subject: SubjectSet<Name>,
    pub condition: Option<(Name, Value)>,
    pub expiry: Option<Expiry>,
}

#[derive(Clone, Copy)]
pub struct Expiry(pub &'static str, pub Time);

impl Schema {
    pub fn members(&self) -> impl Iterator<Item = (Name, &Member)> {
        self.0.iter().flat_map(|it| it.members.iter().map(|member| (it.name, member)))
    }

    pub fn member(&self, namespace: &str, name: &str) -> Option<&Member> {
        let mut members = self.members();
        members.find(|(owner, it)| *owner == namespace && it.name == name).map(|(_, it)| it)
    }
}

impl Allowed {
    /// `user`, `user:*` or `team#member`, as both languages write it.
    pub fn subject(&self) -> String {
        match self.relation {
            _ if self.is_wildcard => format!("{}:*", self.namespace),
            "" => self.namespace.into(),
            relation => format!("{}#{relation}", self.namespace),
        }
    }
}

impl Grant {
    pub fn tuple(&self) -> Tuple {
        Tuple::new(self.set, Subject::Set(self.subject)).owned()
    }

    pub fn terms(&self) -> GrantTerms {
        let condition = self.condition.clone().map(|(name, context)| {
            stile_engine::Condition::new(name, serde_json::from_value(context).unwrap())
        });
        GrantTerms::new(Terms { expires_at: self.expiry.map(|it| it.1), ..Terms::NONE }, condition)
    }
}

impl fmt::Debug for Grant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.tuple())?;
        if let Some((name, context)) = &self.condition {
            write!(f, "[{name}:{context}]")?;
        }
        self.expiry.map_or(Ok(()), |Expiry(time, _)| write!(f, "[expiration:{time}]"))
    }
}
