//! gRPC calls framed by hand, so that a test can also send what a real client would not.

use prost::Message;
use prost::bytes::{Buf, BufMut};
use reqwest::header::HeaderMap;
use reqwest::{ClientBuilder, RequestBuilder, Response};
use stile_engine::{Subject, Tuple};
use stile_testing::{Api, Call};
use tonic::{Code, Status};

use self::proto::relation_tuple_delta::Action;
use self::proto::subject::Ref;

#[allow(dead_code, clippy::allow_attributes_without_reason, reason = "generated code")]
pub mod proto {
    tonic::include_proto!("ory.keto.relation_tuples.v1alpha2");
}

pub const CHECK: &str = "ory.keto.relation_tuples.v1alpha2.CheckService/Check";
pub const BATCH: &str = "ory.keto.relation_tuples.v1alpha2.CheckService/BatchCheck";
pub const EXPAND: &str = "ory.keto.relation_tuples.v1alpha2.ExpandService/Expand";
pub const LIST: &str = "ory.keto.relation_tuples.v1alpha2.ReadService/ListRelationTuples";
pub const NAMESPACES: &str = "ory.keto.relation_tuples.v1alpha2.NamespacesService/ListNamespaces";
pub const TRANSACT: &str = "ory.keto.relation_tuples.v1alpha2.WriteService/TransactRelationTuples";
pub const DELETE: &str = "ory.keto.relation_tuples.v1alpha2.WriteService/DeleteRelationTuples";
pub const VERSION: &str = "ory.keto.relation_tuples.v1alpha2.VersionService/GetVersion";
pub const SYNTAX: &str = "ory.keto.opl.v1alpha1.SyntaxService/Check";
pub const HEALTH: &str = "grpc.health.v1.Health/Check";
pub const WATCH_HEALTH: &str = "grpc.health.v1.Health/Watch";
pub const REFLECT: &str = "grpc.reflection.v1.ServerReflection/ServerReflectionInfo";
pub const OLD_REFLECT: &str = "grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo";

/// A call that is yet to be sent.
pub struct Rpc(RequestBuilder);

/// An answer that is still arriving.
pub struct Replies {
    response: Response,
    unread: Vec<u8>,
}

pub trait GrpcPorts {
    fn rpc(&self, port: &str, method: &str, message: &impl Message) -> Rpc;
}

impl GrpcPorts for Api {
    fn rpc(&self, port: &str, method: &str, message: &impl Message) -> Rpc {
        let client = Call::client().http2_prior_knowledge();
        Rpc::by(client, &format!("{}/{method}", self.url(port)), "application/grpc")
            .body(frame(false, &message.encode_to_vec()))
    }
}

impl Rpc {
    pub fn by(client: ClientBuilder, url: &str, content_type: &str) -> Self {
        Self(client.build().unwrap().post(url)).metadata("content-type", content_type)
    }

    pub fn metadata(self, name: &str, value: &str) -> Self {
        Self(self.0.header(name, value))
    }

    pub fn key(self, key: &str) -> Self {
        Self(self.0.bearer_auth(key))
    }

    pub fn body(self, frames: Vec<u8>) -> Self {
        Self(self.0.body(frames))
    }

    pub async fn open(self) -> Result<Replies, Status> {
        let response = self.0.send().await.unwrap();
        assert_eq!(response.status(), 200);
        // A refusal has no body, so its status comes with the headers.
        match Status::from_header_map(response.headers()) {
            Some(status) => Err(status),
            None => Ok(Replies { response, unread: Vec::new() }),
        }
    }

    pub async fn reply<T: Message + Default>(self) -> T {
        self.open().await.unwrap().next().await.unwrap()
    }

    pub async fn code(self) -> Code {
        self.open().await.map_or_else(|status| status.code(), |_| Code::Ok)
    }

    pub async fn assert_refused(self, code: Code, cause: &str) {
        let status = self.open().await.err().expect("it was not refused");
        assert!(status.code() == code && status.message().contains(cause), "{status}");
    }
}

impl Replies {
    pub fn metadata(&self) -> &HeaderMap {
        self.response.headers()
    }

    pub async fn next<T: Message + Default>(&mut self) -> Option<T> {
        Some(T::decode(self.next_frame().await?.as_slice()).unwrap())
    }

    pub async fn next_frame(&mut self) -> Option<Vec<u8>> {
        let length = (&self.take(5).await?[1..]).get_u32();
        self.take(length as usize).await
    }

    async fn take(&mut self, count: usize) -> Option<Vec<u8>> {
        while self.unread.len() < count {
            self.unread.extend(self.response.chunk().await.unwrap()?);
        }
        Some(self.unread.drain(..count).collect())
    }
}

pub fn frame(is_compressed: bool, message: &[u8]) -> Vec<u8> {
    let mut frame = vec![u8::from(is_compressed)];
    frame.put_u32(message.len().try_into().unwrap());
    frame.put(message);
    frame
}

pub fn tuple(text: &str) -> proto::RelationTuple {
    let Tuple { namespace, object, relation, subject } = text.parse::<Tuple>().unwrap();
    let subject = match subject {
        Subject::Id(id) => Ref::Id(id),
        Subject::Set(set) => Ref::Set(proto::SubjectSet {
            namespace: set.namespace,
            object: set.object,
            relation: set.relation,
        }),
    };
    let subject = Some(proto::Subject { r#ref: Some(subject) });
    proto::RelationTuple { namespace, object, relation, subject, ..Default::default() }
}

pub fn check(text: &str) -> proto::CheckRequest {
    proto::CheckRequest { tuple: Some(tuple(text)), ..Default::default() }
}

pub fn batch(texts: &[&str]) -> proto::BatchCheckRequest {
    let tuples = texts.iter().copied().map(tuple).collect();
    proto::BatchCheckRequest { tuples, ..Default::default() }
}

pub fn expand(set: &str) -> proto::ExpandRequest {
    proto::ExpandRequest { subject: tuple(&format!(":#@{set}")).subject, ..Default::default() }
}

/// Inserts each tuple, or deletes it if it is written after a `-`.
pub fn transact(changes: &[&str]) -> proto::TransactRelationTuplesRequest {
    let delta = |change: &&str| proto::RelationTupleDelta {
        action: if change.starts_with('-') { Action::Delete } else { Action::Insert }.into(),
        relation_tuple: Some(tuple(change.trim_start_matches('-'))),
    };
    let relation_tuple_deltas = changes.iter().map(delta).collect();
    proto::TransactRelationTuplesRequest { relation_tuple_deltas }
}
