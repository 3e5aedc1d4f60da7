//! The Content-Security-Policy: scripts come from the drive alone, and none is inline.

use url::{Host, Url};

use super::settings::WebSettings;

/// The policy sent with assets. A web worker is bound by the policy of its own script, and not by
/// its page's.
pub const FOR_ASSETS: &str =
    "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; connect-src 'self'";

/// Each directive with its allowed sources. One with no sources allows nothing.
#[derive(Debug)]
pub struct Policy(Vec<(&'static str, Vec<String>)>);

impl Policy {
    pub fn new(settings: &WebSettings, store: &Url, editor: Option<&Url>) -> Self {
        let own = |sources: &[&str]| Vec::from_iter(sources.iter().map(ToString::to_string));
        let mut policy = Self(vec![
            ("default-src", own(&[])),
            ("script-src", own(&["'self'", "'wasm-unsafe-eval'"])),
            ("style-src", own(&["'self'"])),
            ("font-src", own(&["'self'"])),
            ("img-src", own(&["'self'", "blob:", "data:"])),
            ("media-src", own(&["'self'"])),
            ("connect-src", own(&["'self'"])),
            ("worker-src", own(&["'self'"])),
            ("frame-src", own(&[])),
            ("form-action", own(&[])),
            ("frame-ancestors", own(&[])),
            ("base-uri", own(&[])),
        ]);
        policy.allow(store, &["connect-src", "img-src", "media-src"]);
        if let Some(editor) = editor {
            policy.allow(editor, &["frame-src", "form-action"]);
        }
        if let Some(theme) = &settings.theme_url {
            policy.allow(theme, &["style-src", "font-src", "img-src"]);
        }
        for icon in settings.icons() {
            policy.allow(icon, &["img-src"]);
        }
        policy
    }

    /// The header's value. The nonce allows the `<style>` elements that React Aria and CodeMirror
    /// add.
    pub fn header(&self, nonce: &str) -> String {
        let directives = self.0.iter().map(|(name, sources)| match (*name, sources.join(" ")) {
            ("style-src", sources) => format!("{name} {sources} 'nonce-{nonce}'"),
            (_, sources) if sources.is_empty() => format!("{name} 'none'"),
            (_, sources) => format!("{name} {sources}"),
        });
        Vec::from_iter(directives).join("; ")
    }

    /// Adds the origin of `url` to those directives.
    fn allow(&mut self, url: &Url, directives: &[&str]) {
        let source = match (url.host(), url.port_or_known_default()) {
            // The policy's syntax cannot name an IPv6 address, so this allows any host on that
            // port.
            (Some(Host::Ipv6(_)), Some(port)) => format!("{}://*:{port}", url.scheme()),
            _ => url.origin().ascii_serialization(),
        };
        for (name, sources) in &mut self.0 {
            if directives.contains(name) && !sources.contains(&source) {
                sources.push(source.clone());
            }
        }
    }
}
