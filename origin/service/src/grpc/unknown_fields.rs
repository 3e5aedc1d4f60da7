//! Refuses unknown protobuf fields in a write or a contextual tuple, which decoding would silently drop.
//!
//! On the wire a field has only a number, so there is no telling whether one is harmless.

use std::collections::HashMap;
use std::sync::LazyLock;

use prost::Message;
use prost::encoding::{DecodeContext, WireType, decode_key, skip_field};
use prost_types::field_descriptor_proto::Type;
use prost_types::{DescriptorProto, FileDescriptorSet};
use stile_wire::RequestError;

use crate::proto::DESCRIPTORS;

const PACKAGE: &str = ".ory.keto.relation_tuples.v1alpha2";

/// The descriptor of every message type, by its full name.
static MESSAGES: LazyLock<HashMap<String, DescriptorProto>> = LazyLock::new(|| {
    let files = DESCRIPTORS.into_iter().flat_map(FileDescriptorSet::decode).flat_map(|it| it.file);
    let mut pending =
        Vec::from_iter(files.map(|file| (format!(".{}", file.package()), file.message_type)));
    let mut messages = HashMap::new();
    while let Some((scope, declared)) = pending.pop() {
        for mut message in declared {
            let name = format!("{scope}.{}", message.name());
            pending.push((name.clone(), std::mem::take(&mut message.nested_type)));
            messages.insert(name, message);
        }
    }
    messages
});

/// Refuses `bytes`, the request of `method`, if it has an unknown field. A malformed message is
/// left for the decoder to report.
pub fn refuse_in_request(method: &str, bytes: &[u8]) -> Result<(), RequestError> {
    refuse_in(&format!("{method}Request"), bytes)
}

/// The same for a message of the type called `name`.
pub fn refuse_in(name: &str, bytes: &[u8]) -> Result<(), RequestError> {
    first_unknown(&format!("{PACKAGE}.{name}"), bytes).map_or(Ok(()), Err)
}

/// The undecoded messages that `bytes` has as its field `number`, up to the first malformed field.
pub fn messages_in(mut bytes: &[u8], number: u32) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        while !bytes.is_empty() {
            let (found, wire_type) = decode_key(&mut bytes).ok()?;
            if found == number && wire_type == WireType::LengthDelimited {
                let length = prost::decode_length_delimiter(&mut bytes).ok()?;
                return bytes.split_off(..length);
            }
            skip_field(wire_type, found, &mut bytes, DecodeContext::default()).ok()?;
        }
        None
    })
}

/// Finds the first unknown field. No message type in a write contains itself, so the recursion is
/// shallow.
fn first_unknown(name: &str, mut bytes: &[u8]) -> Option<RequestError> {
    let message = MESSAGES.get(name)?;
    while !bytes.is_empty() {
        let (number, wire_type) = decode_key(&mut bytes).ok()?;
        let Some(field) = message.field.iter().find(|it| it.number().cast_unsigned() == number)
        else {
            return Some(RequestError::UnknownFieldNumber {
                message: message.name().into(),
                number,
            });
        };
        if field.r#type() == Type::Message && wire_type == WireType::LengthDelimited {
            let length = prost::decode_length_delimiter(&mut bytes).ok()?;
            if let Some(unknown) = first_unknown(field.type_name(), bytes.split_off(..length)?) {
                return Some(unknown);
            }
        } else {
            skip_field(wire_type, number, &mut bytes, DecodeContext::default()).ok()?;
        }
    }
    None
}
