//! The name and the type under which a browser receives a file.
//! Both come from users, so neither reaches a header as it was given.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

const UNKNOWN_TYPE: &str = "application/octet-stream";

/// Media types that a browser shows without running script, which SVG, XML and PDF can all hold.
/// Each is listed with its aliases. An alias is served under the usual name, since not every
/// browser knows it.
const INERT_TYPES: &[(&str, &[&str])] = &[
    ("audio/3gpp", &[]),
    ("audio/aac", &["audio/vnd.dlna.adts", "audio/x-aac"]),
    ("audio/aiff", &["audio/x-aiff"]),
    ("audio/amr", &[]),
    ("audio/flac", &["audio/x-flac"]),
    ("audio/mp4", &["audio/m4a", "audio/m4b", "audio/mp4a-latm", "audio/x-m4a", "audio/x-m4b"]),
    ("audio/mpeg", &["audio/mp3", "audio/x-mp3", "audio/x-mpeg"]),
    ("audio/ogg", &["application/ogg", "audio/opus", "audio/vorbis"]),
    ("audio/wav", &["audio/vnd.wave", "audio/wave", "audio/x-wav"]),
    ("audio/webm", &[]),
    ("audio/x-caf", &[]),
    ("audio/x-matroska", &["audio/matroska"]),
    ("image/apng", &[]),
    ("image/avif", &[]),
    ("image/bmp", &["image/x-ms-bmp"]),
    ("image/gif", &[]),
    ("image/jpeg", &["image/jpg", "image/pjpeg"]),
    ("image/png", &[]),
    ("image/webp", &[]),
    ("text/plain", &[]),
    ("video/3gpp", &[]),
    ("video/3gpp2", &[]),
    ("video/mp4", &["video/m4v", "video/x-m4v"]),
    ("video/mpeg", &[]),
    ("video/ogg", &[]),
    ("video/quicktime", &[]),
    ("video/webm", &[]),
    ("video/x-matroska", &["video/matroska"]),
    ("video/x-msvideo", &["video/avi", "video/vnd.avi"]),
];

const ESCAPED_IN_NAMES: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_');

const CUT_MARK: char = '…';
/// The longest extension that is kept when a name is cut, in bytes and with its dot.
const LONGEST_EXTENSION: usize = 16;
/// The fewest characters that must be left before the extension when a name is cut.
const SHORTEST_STEM: usize = 20;

/// The headers that a download is answered with.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Download {
    kind: &'static str,
    name: String,
    content_disposition: String,
    content_type: String,
}

impl Download {
    /// A download that the browser saves as `name`. A malformed type becomes
    /// `application/octet-stream`.
    pub fn attachment(name: &str, content_type: &str) -> Self {
        let content_type = essence(content_type).unwrap_or_else(|| UNKNOWN_TYPE.to_owned());
        Self::new("attachment", name, content_type)
    }

    /// A download that the browser shows. `None` if content of that type might run script.
    pub fn inline(name: &str, content_type: &str) -> Option<Self> {
        let given = essence(content_type)?;
        let (usual, _) = INERT_TYPES
            .iter()
            .find(|(usual, others)| *usual == given || others.contains(&given.as_str()))?;
        let content_type = match *usual {
            "text/plain" => "text/plain; charset=utf-8".to_owned(),
            usual => usual.to_owned(),
        };
        Some(Self::new("inline", name, content_type))
    }

    /// The value of `Content-Disposition`, all in ASCII.
    pub fn content_disposition(&self) -> &str {
        &self.content_disposition
    }

    /// The value of `Content-Type`.
    pub fn content_type(&self) -> &str {
        &self.content_type
    }

    /// The same download with its name cut before the extension, so that its URL is `bytes`
    /// shorter. `None` if too little of the name would be left.
    pub(crate) fn shortened(&self, bytes: usize) -> Option<Self> {
        let dot = self.name.rfind('.').filter(|dot| self.name.len() - dot <= LONGEST_EXTENSION);
        let (stem, extension) = self.name.split_at(dot.unwrap_or(self.name.len()));
        let mut stem = stem.to_owned();
        let mut saved = 0;
        while saved < bytes + bytes_in_url(CUT_MARK) {
            saved += bytes_in_url(stem.pop()?);
        }
        if stem.chars().count() < SHORTEST_STEM {
            return None;
        }
        let name = format!("{stem}{CUT_MARK}{extension}");
        Some(Self::new(self.kind, &name, self.content_type.clone()))
    }

    fn new(kind: &'static str, name: &str, content_type: String) -> Self {
        Self { kind, name: name.into(), content_disposition: disposition(kind, name), content_type }
    }
}

/// A `Content-Disposition` as in RFC 6266: the exact name in `filename*`, after an ASCII fallback
/// in `filename` for clients that cannot read that.
fn disposition(kind: &str, name: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || " !#$&'()+,-.=@[]_~".contains(c);
    let fallback: String = name.chars().map(|c| if is_plain(c) { c } else { '_' }).collect();
    let exact = utf8_percent_encode(name, ESCAPED_IN_NAMES);
    format!("{kind}; filename=\"{fallback}\"; filename*=UTF-8''{exact}")
}

/// The least that a character of a name adds to a URL. It is in the header twice, and each `%` of
/// the header is escaped again.
fn bytes_in_url(character: char) -> usize {
    let mut buffer = [0; 4];
    let exact =
        utf8_percent_encode(character.encode_utf8(&mut buffer), ESCAPED_IN_NAMES).to_string();
    1 + exact.len() + 2 * exact.matches('%').count()
}

/// The `type/subtype` of a media type, in lower case. Parameters are dropped, because a browser can
/// find a second type among them.
fn essence(content_type: &str) -> Option<String> {
    let is_token = |text: &str| {
        (1..=127).contains(&text.len())
            && text.chars().all(|c| c.is_ascii_alphanumeric() || "+-._".contains(c))
    };
    let essence = content_type.split(';').next()?.trim();
    let (kind, subtype) = essence.split_once('/')?;
    (is_token(kind) && is_token(subtype)).then(|| essence.to_ascii_lowercase())
}
