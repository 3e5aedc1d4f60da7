use stile_base::work;
use stile_engine::{Diagnostic, Model, decode_text};

use super::Service;
use crate::error::Error;

impl Service {
    /// Compiles one OPL file and returns its errors. The model in use is not touched.
    pub fn model_faults(&self, file: &[u8]) -> Result<Vec<Diagnostic>, Error> {
        if file.len() > self.limits.model_bytes {
            return Err(Error::ModelTooLarge(self.limits.model_bytes));
        }
        let text = decode_text(file).map_err(|_| Error::Malformed {
            field: "body",
            fault: "is neither UTF-8 nor UTF-16",
        })?;
        Ok(match work::long(|| Model::compile(&text)) {
            Ok(_) => Vec::new(),
            Err(error) => error.diagnostics().to_vec(),
        })
    }
}
