//! Plugs the drive into the service's exchange with edges, so that they presign and check for it.

use std::time::SystemTime;

use serde_json::value::{RawValue, to_raw_value};
use stile_base::work;
use stile_drive_wire::{EdgeRequest, Operation, Setup};
use stile_service::EdgeExtension;
use stile_wire::extension::{GraphReader, OpaqueJson};
use stile_wire::sync::Protocol;
use stile_wire::{Limits, RequestError, json};

/// The drive as an extension of the edge.
pub struct DriveAtEdge {
    setup: Setup,
    setup_json: OpaqueJson,
}

impl DriveAtEdge {
    pub fn new(setup: Setup) -> serde_json::Result<Self> {
        Ok(Self { setup_json: to_raw_value(&setup)?, setup })
    }
}

impl EdgeExtension for DriveAtEdge {
    fn settings(&self) -> &RawValue {
        &self.setup_json
    }

    /// The first protocol knows of neither a key's expiry nor the copy guard.
    fn oldest_protocol(&self) -> Protocol {
        let bucket = &self.setup.bucket;
        if bucket.key_expiry().is_some() || bucket.has_copy_guard() {
            Protocol::V2
        } else {
            Protocol::V1
        }
    }

    fn serve(
        &self,
        request: &RawValue,
        graph: &mut dyn GraphReader,
        limits: &Limits,
    ) -> Result<Option<OpaqueJson>, RequestError> {
        let bytes = request.get().as_bytes();
        let request: EdgeRequest = work::over_bytes(bytes.len(), || json::parse(bytes))?;
        let mut run = || request.serve(graph, &self.setup, limits, SystemTime::now());
        let outcome =
            if matches!(request.operation, Operation::Check(_)) { work::long(run) } else { run() };
        Ok(outcome.ok().and_then(|response| to_raw_value(&response).ok()))
    }
}

// The JSON holds the bucket's secret, which must stay out of logs.
impl std::fmt::Debug for DriveAtEdge {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("DriveAtEdge").field("setup", &self.setup).finish_non_exhaustive()
    }
}
