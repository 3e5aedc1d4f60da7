//! Conversions between protobuf messages and the engine's types, for the server and its clients.

#![allow(deprecated, reason = "old clients still send and read the deprecated fields")]

use prost_types::Timestamp;
use stile_engine::{
    Condition, Cut, Filter, GrantTerms, Subject, SubjectSet, Terms, Time, Tree, TreeKind, Tuple,
};
use stile_wire::{Action, Grant, RequestError, terms};

use crate::proto;
use crate::proto::NodeType;
use crate::proto::delete_relation_tuples_request::Query as DeleteQuery;
use crate::proto::list_relation_tuples_request::Query as ListQuery;
use crate::proto::relation_tuple_delta::Action as DeltaAction;
use crate::proto::subject::Ref;

const NANOS_PER_MILLISECOND: i32 = 1_000_000;

impl From<Subject> for proto::Subject {
    fn from(subject: Subject) -> Self {
        let reference = match subject {
            Subject::Id(id) => Ref::Id(id),
            Subject::Set(SubjectSet { namespace, object, relation }) => {
                Ref::Set(proto::SubjectSet { namespace, object, relation })
            }
        };
        Self { r#ref: Some(reference) }
    }
}

/// Converts a message's subject field. A subject with neither an id nor a set counts as absent.
pub fn subject(field: Option<proto::Subject>) -> Option<Subject> {
    Some(match field?.r#ref? {
        Ref::Id(id) => Subject::Id(id),
        Ref::Set(proto::SubjectSet { namespace, object, relation }) => {
            Subject::Set(SubjectSet { namespace, object, relation })
        }
    })
}

impl From<Grant> for proto::RelationTuple {
    fn from(Grant { tuple, terms }: Grant) -> Self {
        let Tuple { namespace, object, relation, subject } = tuple;
        let (terms, condition) = terms.into_parts();
        let timestamp = |Time(milliseconds)| Timestamp {
            seconds: milliseconds.div_euclid(1000),
            nanos: milliseconds.rem_euclid(1000) as i32 * NANOS_PER_MILLISECOND,
        };
        Self {
            namespace,
            object,
            relation,
            subject: Some(subject.into()),
            issuer: terms.issuer.map(Into::into),
            expires_at: terms.expires_at.map(timestamp),
            extra: terms.extra,
            condition: condition.map(Into::into),
        }
    }
}

impl From<Condition> for proto::Condition {
    fn from(condition: Condition) -> Self {
        let context = Some(condition.context()).filter(|context| !context.is_empty());
        let context = context.map(ToString::to_string).unwrap_or_default();
        Self { name: condition.name().into(), context }
    }
}

impl TryFrom<proto::RelationTuple> for Grant {
    type Error = RequestError;

    fn try_from(mut tuple: proto::RelationTuple) -> Result<Self, RequestError> {
        // Refuse an empty issuer. Reading it as absent would make the grant depend on no issuer.
        let issuer = |it| subject(Some(it)).ok_or(RequestError::Missing("issuer.ref"));
        let terms = Terms {
            issuer: tuple.issuer.take().map(issuer).transpose()?,
            expires_at: tuple
                .expires_at
                .map(|it| time(it).ok_or(RequestError::Expiry))
                .transpose()?,
            extra: tuple.extra.as_deref().map(terms::extra).transpose()?.flatten(),
        };
        let condition = tuple.condition.take().map(|it| terms::condition(it.name, &it.context));
        let terms = GrantTerms::new(terms, condition.transpose()?);
        Ok(Self { tuple: tuple.try_into()?, terms })
    }
}

fn time(Timestamp { seconds, nanos }: Timestamp) -> Option<Time> {
    let milliseconds = (0..1_000_000_000).contains(&nanos).then_some(nanos / NANOS_PER_MILLISECOND);
    seconds.checked_mul(1000)?.checked_add(milliseconds?.into()).map(Time)
}

impl TryFrom<proto::RelationTuple> for Tuple {
    type Error = RequestError;

    fn try_from(tuple: proto::RelationTuple) -> Result<Self, RequestError> {
        let subject = subject(tuple.subject).ok_or(RequestError::Missing("subject"))?;
        let proto::RelationTuple { namespace, object, relation, .. } = tuple;
        Ok(Self { namespace, object, relation, subject })
    }
}

impl From<Filter> for proto::RelationQuery {
    fn from(Filter { namespace, object, relation, subject }: Filter) -> Self {
        Self { namespace, object, relation, subject: subject.map(Into::into) }
    }
}

impl From<proto::RelationQuery> for Filter {
    fn from(query: proto::RelationQuery) -> Self {
        let proto::RelationQuery { namespace, object, relation, .. } = query;
        Self { namespace, object, relation, subject: subject(query.subject) }
    }
}

impl From<ListQuery> for proto::RelationQuery {
    fn from(ListQuery { namespace, object, relation, subject }: ListQuery) -> Self {
        // In the deprecated queries an empty part matches anything.
        let [namespace, object, relation] =
            [namespace, object, relation].map(|part| Some(part).filter(|it| !it.is_empty()));
        Self { namespace, object, relation, subject }
    }
}

impl From<DeleteQuery> for proto::RelationQuery {
    fn from(DeleteQuery { namespace, object, relation, subject }: DeleteQuery) -> Self {
        ListQuery { namespace, object, relation, subject }.into()
    }
}

impl From<(Action, Grant)> for proto::RelationTupleDelta {
    fn from((action, grant): (Action, Grant)) -> Self {
        let action = match action {
            Action::Insert => DeltaAction::Insert,
            Action::Delete => DeltaAction::Delete,
        };
        Self { action: action.into(), relation_tuple: Some(grant.into()) }
    }
}

impl From<Tree> for proto::SubjectTree {
    fn from(tree: Tree) -> Self {
        let node_type = match tree.kind {
            TreeKind::Union => NodeType::Union,
            TreeKind::Intersection => NodeType::Intersection,
            TreeKind::Exclusion => NodeType::Exclusion,
            TreeKind::Leaf => NodeType::Leaf,
        };
        let cut = match tree.cut {
            None => proto::Cut::Unspecified,
            Some(Cut::Depth) => proto::Cut::Depth,
            Some(Cut::Size) => proto::Cut::Size,
            Some(Cut::Cycle) => proto::Cut::Cycle,
        };
        // A node with no name gets an empty subject, since Keto's clients crash on an absent one.
        let subject = Some(tree.subject.map(proto::Subject::from).unwrap_or_default());
        Self {
            node_type: node_type.into(),
            tuple: Some(proto::RelationTuple { subject: subject.clone(), ..Default::default() }),
            subject,
            children: tree.children.into_iter().map(Self::from).collect(),
            cut: cut.into(),
        }
    }
}

impl From<proto::SubjectTree> for Tree {
    fn from(tree: proto::SubjectTree) -> Self {
        let kind = match tree.node_type() {
            NodeType::Union => TreeKind::Union,
            NodeType::Intersection => TreeKind::Intersection,
            NodeType::Exclusion => TreeKind::Exclusion,
            NodeType::Leaf | NodeType::Unspecified => TreeKind::Leaf,
        };
        let cut = match tree.cut() {
            proto::Cut::Unspecified => None,
            proto::Cut::Depth => Some(Cut::Depth),
            proto::Cut::Size => Some(Cut::Size),
            proto::Cut::Cycle => Some(Cut::Cycle),
        };
        Self {
            kind,
            subject: subject(tree.tuple.and_then(|tuple| tuple.subject).or(tree.subject)),
            children: tree.children.into_iter().map(Self::from).collect(),
            cut,
        }
    }
}
