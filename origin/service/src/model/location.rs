//! The places that a model can be read from.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use base64::prelude::{BASE64_STANDARD_NO_PAD, Engine as _};
use stile_base::work;
use url::Url;

use super::files::{NamedText, Reader, list};
use super::folder::{Choice, choose};
use super::references::{is_manifest, read_all};

const FETCH_DEADLINE: Duration = Duration::from_secs(30);

/// A file, a folder of files, the text itself or a URL.
#[derive(Clone, Debug, Eq, PartialEq)]
pub enum Location {
    Path(PathBuf),
    Inline(Vec<u8>),
    Remote(Url),
}

/// What a location has of a model.
#[derive(Debug, Default)]
pub struct Found {
    pub files: Vec<NamedText>,
    /// A warning for each file that looks like a model, but is not part of this one.
    pub warnings: Vec<String>,
}

impl Location {
    /// Reads `file://`, `base64://`, `http(s)://` or a bare path.
    pub fn parse(text: &str) -> anyhow::Result<Self> {
        match text.split_once("://") {
            None => Ok(Self::Path(text.strip_prefix("file:").unwrap_or(text).into())),
            // Not parsed as a URL: in `file://./model.ts` the dot would be a host.
            Some(("file", path)) => {
                let path: Vec<u8> = percent_encoding::percent_decode_str(path).collect();
                Ok(Self::Path(OsStr::from_bytes(&path).into()))
            }
            Some(("base64", data)) => {
                let mut data = data.replace('-', "+").replace('_', "/");
                data.retain(|it| it != '=' && !it.is_whitespace());
                let bytes = BASE64_STANDARD_NO_PAD.decode(data);
                Ok(Self::Inline(bytes.context("what follows `base64://` is not base64")?))
            }
            Some(("http" | "https", _)) => Ok(Self::Remote(text.parse()?)),
            Some((scheme, _)) => {
                bail!("`{scheme}://` is not supported: use file://, base64:// or https://")
            }
        }
    }

    /// Every file, in the order of their names.
    pub async fn read(&self, max_bytes: usize) -> anyhow::Result<Vec<NamedText>> {
        let mut reader = Reader::new(max_bytes);
        match self {
            Self::Path(path) => {
                work::blocked(|| list(path)?.iter().map(|path| reader.read(path)).collect())
            }
            Self::Inline(bytes) => Ok(vec![reader.decode("base64".into(), bytes)?]),
            Self::Remote(url) => {
                // Name it by its origin and path only: the rest of a URL may hold a password or a
                // token.
                let name = format!("{}{}", url.origin().ascii_serialization(), url.path());
                let bytes = fetch(url, max_bytes).await.map_err(reqwest::Error::without_url);
                let bytes = bytes.with_context(|| format!("cannot fetch {name}"))?;
                Ok(vec![reader.decode(name, &bytes)?])
            }
        }
    }

    /// The files of the model that is there, with those that they list or import.
    pub async fn read_model(&self, max_bytes: usize) -> anyhow::Result<Found> {
        if let Self::Path(path) = self {
            return work::blocked(|| read_model_at(path, Reader::new(max_bytes)));
        }
        let files = self.read(max_bytes).await?;
        for (name, text) in &files {
            ensure!(!is_manifest(name, text), "{name} lists other files, so it must be on disk");
        }
        Ok(Found { files, warnings: Vec::new() })
    }
}

fn read_model_at(path: &Path, reader: Reader) -> anyhow::Result<Found> {
    let Choice { chosen, ignored } = if path.is_dir() {
        choose(list(path)?, reader)
    } else {
        Choice { chosen: vec![path.into()], ignored: Vec::new() }
    };
    let warning =
        |path: &PathBuf| format!("{} is ignored, since its folder has OPL", path.display());
    Ok(Found { files: read_all(chosen, reader)?, warnings: ignored.iter().map(warning).collect() })
}

/// Downloads `url`, stopping once it has more than `max_bytes`.
async fn fetch(url: &Url, max_bytes: usize) -> reqwest::Result<Vec<u8>> {
    // Not `http_client::builder`, which drops the root certificates for an http URL: this request
    // may be redirected to https.
    let client = reqwest::Client::builder().timeout(FETCH_DEADLINE);
    let client =
        if stile_base::http_client::is_local(url) { client.no_proxy() } else { client }.build()?;
    let mut response = client.get(url.clone()).send().await?.error_for_status()?;
    let mut bytes = Vec::new();
    while bytes.len() <= max_bytes
        && let Some(chunk) = response.chunk().await?
    {
        bytes.extend(chunk);
    }
    Ok(bytes)
}
