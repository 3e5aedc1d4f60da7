//! The web app's flags: where its files come from, its theme and its menu of other apps.

use std::path::PathBuf;

use anyhow::ensure;
use url::{Host, Url};

#[derive(Clone, Debug, clap::Args)]
pub struct WebSettings {
    /// An entry of the apps menu, which may end in a space and an icon's URL; repeatable
    #[arg(long = "app", value_name = "NAME=URL", env = "STILE_APPS", value_delimiter = ',')]
    #[arg(value_parser = app)]
    pub apps: Vec<App>,
    /// A stylesheet that browsers load after the app's own
    #[arg(long, value_name = "URL", env = "STILE_THEME_URL", value_parser = link)]
    pub theme_url: Option<Url>,
    /// Serve the app from this folder, read anew for each request [default: the binary's own]
    #[arg(long, value_name = "DIR", env = "STILE_WEB_DIR")]
    pub web_dir: Option<PathBuf>,
}

/// Another application, which the drive links to.
#[derive(Clone, Debug)]
pub struct App {
    pub name: String,
    pub url: Url,
    pub icon: Option<Url>,
}

impl WebSettings {
    pub fn check(&self, public_url: Option<&Url>) -> anyhow::Result<()> {
        if let Some(folder) = &self.web_dir {
            ensure!(
                folder.join("index.html").is_file(),
                "--web-dir has no app: there is no index.html in {}",
                folder.display()
            );
        }
        let is_secure = public_url.is_some_and(|url| url.scheme() == "https");
        for url in self.theme_url.iter().chain(self.icons()) {
            ensure!(
                !is_secure || url.scheme() == "https",
                "browsers will not load {url} into a drive whose --public-url is https"
            );
        }
        Ok(())
    }

    pub fn icons(&self) -> impl Iterator<Item = &Url> {
        self.apps.iter().flat_map(|app| &app.icon)
    }
}

fn app(text: &str) -> Result<App, &'static str> {
    const SHAPE: &str = "give a name and a URL, as in Mail=https://mail.example";
    let (name, urls) = text.split_once('=').ok_or(SHAPE)?;
    let (url, icon) = match Vec::from_iter(urls.split_whitespace()).as_slice() {
        _ if name.trim().is_empty() => return Err(SHAPE),
        [url] => (link(url)?, None),
        [url, icon] => (link(url)?, Some(link(icon)?)),
        _ => return Err(SHAPE),
    };
    Ok(App { name: name.trim().into(), url, icon })
}

/// Parses a URL that every visitor will see, and whose host may go into the
/// Content-Security-Policy.
fn link(text: &str) -> Result<Url, &'static str> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let url = url.ok_or("a URL must start with http:// or https://")?;
    if !url.username().is_empty() || url.password().is_some() {
        return Err("every visitor sees this URL, so it cannot hold a user or a password");
    }
    let is_odd = |it: char| !it.is_ascii_alphanumeric() && !matches!(it, '.' | '-');
    if matches!(url.host(), Some(Host::Domain(name)) if name.contains(is_odd)) {
        return Err("a host's name can have only letters, digits, dots and hyphens");
    }
    Ok(url)
}
