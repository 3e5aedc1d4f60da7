//! The name and the type under which a browser receives a file.
//! Both come from users, so neither reaches a header as it was given.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

const UNKNOWN_TYPE: &str = "application/octet-stream";

/// Types that a browser shows without running script. SVG, XML and PDF can all hold some. Each comes
/// with the other names that systems give it, which not every browser knows.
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

/// The headers that a download is answered with.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Download {
    content_disposition: String,
    content_type: String,
}

impl Download {
    /// To be saved as `name`. A malformed type becomes `application/octet-stream`.
    pub fn attachment(name: &str, content_type: &str) -> Self {
        Self {
            content_disposition: disposition("attachment", name),
            content_type: essence(content_type).unwrap_or_else(|| UNKNOWN_TYPE.to_owned()),
        }
    }

    /// To be shown in the browser, or `None` if content of that type might run script.
    pub fn inline(name: &str, content_type: &str) -> Option<Self> {
        let given = essence(content_type)?;
        let (usual, _) = INERT_TYPES
            .iter()
            .find(|(usual, others)| *usual == given || others.contains(&given.as_str()))?;
        let content_type = match *usual {
            "text/plain" => "text/plain; charset=utf-8".to_owned(),
            usual => usual.to_owned(),
        };
        Some(Self { content_disposition: disposition("inline", name), content_type })
    }

    /// The value of `Content-Disposition`, all in ASCII.
    pub fn content_disposition(&self) -> &str {
        &self.content_disposition
    }

    /// The value of `Content-Type`.
    pub fn content_type(&self) -> &str {
        &self.content_type
    }
}

/// RFC 6266: the true name in `filename*`, after a likeness for clients that cannot read that.
fn disposition(kind: &str, name: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || " !#$&'()+,-.=@[]_~".contains(c);
    let likeness: String = name.chars().map(|c| if is_plain(c) { c } else { '_' }).collect();
    let exact = utf8_percent_encode(name, ESCAPED_IN_NAMES);
    format!("{kind}; filename=\"{likeness}\"; filename*=UTF-8''{exact}")
}

/// `type/subtype` in lower case. Parameters go, as a browser can find a second type among them.
fn essence(content_type: &str) -> Option<String> {
    let is_token = |text: &str| {
        (1..=127).contains(&text.len())
            && text.chars().all(|c| c.is_ascii_alphanumeric() || "+-._".contains(c))
    };
    let essence = content_type.split(';').next()?.trim();
    let (kind, subtype) = essence.split_once('/')?;
    (is_token(kind) && is_token(subtype)).then(|| essence.to_ascii_lowercase())
}
