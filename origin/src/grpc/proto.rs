//! The messages, servers and clients that `build.rs` generates from `origin/proto`.

#![allow(clippy::allow_attributes_without_reason, reason = "generated code")]

tonic::include_proto!("ory.keto.relation_tuples.v1alpha2");

pub mod opl {
    tonic::include_proto!("ory.keto.opl.v1alpha1");
}

/// The encoded `FileDescriptorSet` of it all.
pub const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");
