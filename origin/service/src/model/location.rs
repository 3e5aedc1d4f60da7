//! The places that a model can be read from.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, anyhow, bail, ensure};
use base64::prelude::{BASE64_STANDARD_NO_PAD, Engine as _};
use stile_base::work;
use stile_engine::decode_text;
use url::Url;

const FETCH_DEADLINE: Duration = Duration::from_secs(30);
/// A folder nested deeper than this is assumed to be a loop of symbolic links.
const MAX_FOLDER_DEPTH: usize = 16;

/// A file, a folder of files, the text itself or a URL.
#[derive(Clone, Debug, Eq, PartialEq)]
pub enum Location {
    Path(PathBuf),
    Inline(Vec<u8>),
    Remote(Url),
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

    /// The name and text of each file, in the order of their names.
    pub async fn read(&self, max_bytes: usize) -> anyhow::Result<Vec<(String, String)>> {
        let mut files = Files { found: Vec::new(), bytes: 0, max_bytes };
        match self {
            Self::Path(path) => work::blocked(|| files.add_path(path, 0))?,
            Self::Inline(bytes) => files.add("base64".into(), bytes)?,
            Self::Remote(url) => {
                // Name it by its origin and path only: the rest of a URL may hold a password or a
                // token.
                let name = format!("{}{}", url.origin().ascii_serialization(), url.path());
                let bytes = fetch(url, max_bytes).await.map_err(reqwest::Error::without_url);
                let bytes = bytes.with_context(|| format!("cannot fetch {name}"))?;
                files.add(name, &bytes)?;
            }
        }
        Ok(files.found)
    }
}

struct Files {
    found: Vec<(String, String)>,
    bytes: usize,
    max_bytes: usize,
}

impl Files {
    fn add_path(&mut self, path: &Path, depth: usize) -> anyhow::Result<()> {
        let unreadable = || format!("cannot read {}", path.display());
        if !path.is_dir() {
            let most = (self.max_bytes as u64).saturating_add(1);
            let mut bytes = Vec::new();
            let read = File::open(path).and_then(|file| file.take(most).read_to_end(&mut bytes));
            read.with_context(unreadable)?;
            return self.add(path.display().to_string(), &bytes);
        }
        ensure!(depth < MAX_FOLDER_DEPTH, "{} is nested too deeply", path.display());
        let entries = fs::read_dir(path).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let mut entries = entries.with_context(unreadable)?;
        entries.retain(|entry| !is_clutter(&entry.file_name().to_string_lossy()));
        entries.sort_by_key(fs::DirEntry::file_name);
        entries.iter().try_for_each(|entry| self.add_path(&entry.path(), depth + 1))
    }

    fn add(&mut self, name: String, bytes: &[u8]) -> anyhow::Result<()> {
        self.bytes += bytes.len();
        let limit = self.max_bytes;
        ensure!(self.bytes <= limit, "{name} is over the model limit of {limit} bytes");
        let text = decode_text(bytes).map_err(|error| anyhow!("cannot read {name}: {error}"))?;
        self.found.push((name, text.into_owned()));
        Ok(())
    }
}

/// Whether to skip a file: an editor's backup, or a hidden copy behind a Kubernetes volume's links.
fn is_clutter(name: &str) -> bool {
    name.starts_with('.') || name.ends_with('~')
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
