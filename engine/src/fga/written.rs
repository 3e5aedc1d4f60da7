//! An OpenFGA model in the shape in which it was written, for giving it back in the other format.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

use crate::cel::Type;
use crate::schema::{ConditionDef, Definition, MemberDef, Rewrite, Schema, TypeRef};

#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct FgaModel {
    pub types: Vec<FgaType>,
    pub conditions: Vec<FgaCondition>,
}

#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct FgaType {
    pub name: String,
    pub relations: Vec<FgaRelation>,
}

#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct FgaRelation {
    pub name: String,
    /// What may be stored under it.
    pub subjects: Vec<FgaSubject>,
    pub rewrite: FgaRewrite,
}

#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct FgaSubject {
    pub namespace: String,
    pub relation: Option<String>,
    pub is_wildcard: bool,
    pub condition: Option<String>,
}

#[doc(hidden)]
#[derive(Clone, Debug)]
pub enum FgaRewrite {
    This,
    Computed(String),
    From { tupleset: String, computed: String },
    Union(Vec<Self>),
    Intersection(Vec<Self>),
    Difference { base: Box<Self>, subtract: Box<Self> },
}

#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct FgaCondition {
    pub name: String,
    /// Each with its type, outermost first: `list<int>` is `list` and `int`.
    pub parameters: Vec<(String, Vec<&'static str>)>,
    pub expression: String,
}

/// `None` if it has something that only SpiceDB's language can say.
pub(super) fn model(schema: &Schema<'_>) -> Option<FgaModel> {
    Some(FgaModel {
        types: schema.definitions.iter().map(definition).collect::<Option<_>>()?,
        conditions: schema.conditions.iter().map(condition).collect(),
    })
}

fn definition(Definition { name, members }: &Definition<'_>) -> Option<FgaType> {
    let relation = |member: &MemberDef<'_>| {
        Some(FgaRelation {
            name: member.name.text.clone(),
            subjects: member.types.iter().map(subject).collect(),
            rewrite: rewrite(&member.rewrite)?,
        })
    };
    Some(FgaType {
        name: name.text.clone(),
        relations: members.iter().map(relation).collect::<Option<_>>()?,
    })
}

fn subject(written: &TypeRef<'_>) -> FgaSubject {
    FgaSubject {
        namespace: written.class.text.clone(),
        relation: written.relation.as_ref().map(|it| it.text.clone()),
        is_wildcard: written.is_wildcard,
        condition: written.condition.as_ref().map(|it| it.text.clone()),
    }
}

fn rewrite(written: &Rewrite<'_>) -> Option<FgaRewrite> {
    let each = |operands: &[Rewrite<'_>]| operands.iter().map(rewrite).collect::<Option<Vec<_>>>();
    Some(match written {
        Rewrite::Direct => FgaRewrite::This,
        Rewrite::Member(name) => FgaRewrite::Computed(name.text.clone()),
        Rewrite::Traverse { relation, target } => {
            FgaRewrite::From { tupleset: relation.text.clone(), computed: target.text.clone() }
        }
        Rewrite::Union(operands) => FgaRewrite::Union(each(operands)?),
        Rewrite::Intersection(operands) => FgaRewrite::Intersection(each(operands)?),
        Rewrite::Exclusion { base, excluded } => {
            each(excluded)?.into_iter().fold(rewrite(base)?, |base, it| FgaRewrite::Difference {
                base: Box::new(base),
                subtract: Box::new(it),
            })
        }
        Rewrite::Every { .. } | Rewrite::Itself => return None,
    })
}

fn condition(ConditionDef { name, parameters, expression }: &ConditionDef<'_>) -> FgaCondition {
    FgaCondition {
        name: name.text.clone(),
        parameters: parameters
            .iter()
            .map(|(name, it)| (name.text.clone(), type_names(it)))
            .collect(),
        expression: expression.text().into(),
    }
}

fn type_names(declared: &Type) -> Vec<&'static str> {
    let name = match declared {
        Type::List(inner) => return [vec!["list"], type_names(inner)].concat(),
        Type::Map(inner) => return [vec!["map"], type_names(inner)].concat(),
        Type::Any => "any",
        Type::Bool => "bool",
        Type::Int => "int",
        Type::Uint => "uint",
        Type::Double => "double",
        Type::String => "string",
        Type::Bytes => "bytes",
        Type::Duration => "duration",
        Type::Timestamp => "timestamp",
        Type::IpAddress => "ipaddress",
    };
    vec![name]
}
