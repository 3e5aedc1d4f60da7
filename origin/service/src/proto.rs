//! The messages, servers and clients that `build.rs` generates from `proto/`.

#![allow(clippy::allow_attributes_without_reason, reason = "generated code")]

use std::collections::HashSet;
use std::sync::LazyLock;

use prost::Message as _;
use prost_types::FileDescriptorSet;
use tonic_reflection::pb::{v1, v1alpha};

tonic::include_proto!("ory.keto.relation_tuples.v1alpha2");

pub mod opl {
    tonic::include_proto!("ory.keto.opl.v1alpha1");
}

/// An encoded `FileDescriptorSet` for Keto's services, and for each standard one.
pub const DESCRIPTORS: [&[u8]; 4] = [
    tonic::include_file_descriptor_set!("descriptors"),
    tonic_health::pb::FILE_DESCRIPTOR_SET,
    v1::FILE_DESCRIPTOR_SET,
    v1alpha::FILE_DESCRIPTOR_SET,
];

/// Whether `path` names a known gRPC method. Any other path is client input, and unsafe to log.
pub fn is_method(path: &str) -> bool {
    static PATHS: LazyLock<HashSet<String>> = LazyLock::new(|| {
        let mut paths = HashSet::new();
        for file in
            DESCRIPTORS.into_iter().flat_map(FileDescriptorSet::decode).flat_map(|it| it.file)
        {
            for service in &file.service {
                let prefix = format!("/{}.{}/", file.package(), service.name());
                paths.extend(service.method.iter().map(|method| prefix.clone() + method.name()));
            }
        }
        paths
    });
    PATHS.contains(path)
}
