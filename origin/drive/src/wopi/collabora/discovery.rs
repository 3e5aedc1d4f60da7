//! Reads `/hosting/discovery`: which page opens which extension, and the keys that sign requests.

use std::collections::BTreeMap;

use anyhow::{Context, ensure};
use serde::Deserialize;
use url::Url;

use super::proof::{ListedKeys, ProofKeys};

#[derive(Debug)]
pub struct Discovery {
    /// The editor's page for each action, by lower-case extension.
    pages: BTreeMap<String, BTreeMap<Action, Url>>,
    pub keys: Option<ProofKeys>,
}

/// What the editor can do with a file. The order matters: editing includes viewing.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub enum Action {
    View,
    Edit,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Document {
    net_zone: Vec<Zone>,
    proof_key: Option<ListedKeys>,
}

#[derive(Deserialize)]
struct Zone {
    #[serde(default)]
    app: Vec<App>,
}

#[derive(Deserialize)]
struct App {
    #[serde(default)]
    action: Vec<ListedAction>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct ListedAction {
    #[serde(rename = "@name")]
    name: String,
    /// The extension. It is empty in an entry that goes by media type.
    #[serde(rename = "@ext")]
    extension: String,
    #[serde(rename = "@urlsrc")]
    url: String,
}

impl Discovery {
    pub fn parse(xml: &[u8]) -> anyhow::Result<Self> {
        let Document { net_zone, proof_key } =
            quick_xml::de::from_reader(xml).context("it is not a WOPI discovery document")?;
        let mut pages = BTreeMap::<_, BTreeMap<_, _>>::new();
        let listed = net_zone.into_iter().flat_map(|zone| zone.app).flat_map(|app| app.action);
        for (extension, action, page) in listed.filter_map(ListedAction::usable) {
            pages.entry(extension).or_default().entry(action).or_insert(page);
        }
        ensure!(!pages.is_empty(), "it lists no extension that can be opened");
        let keys = proof_key.map(|keys| keys.read().context("its `proof-key` is malformed"));
        Ok(Self { pages, keys: keys.transpose()? })
    }

    /// The extensions for which Collabora can do at least `action`.
    pub fn extensions(&self, action: Action) -> impl Iterator<Item = String> {
        let able = self.pages.iter().filter(move |(_, it)| it.range(action..).next().is_some());
        able.map(|(extension, _)| extension.clone())
    }

    /// The page that opens an extension, and the action that it allows. If there is no viewing page
    /// the editing page serves, since it is read-only to whoever cannot write.
    pub fn page(&self, extension: &str, wanted: Action) -> Option<(Action, &Url)> {
        let pages = self.pages.get(extension)?;
        let (action, page) = pages.get_key_value(&wanted).or(pages.first_key_value())?;
        Some((wanted.min(*action), page))
    }
}

impl ListedAction {
    fn usable(self) -> Option<(String, Action, Url)> {
        let action = match self.name.as_str() {
            "edit" => Action::Edit,
            "view" | "view_comment" => Action::View,
            _ => return None,
        };
        // Drops the placeholders for optional parameters, such as `<ui=UI_LLCC&>`.
        let page = Url::parse(self.url.split('<').next()?).ok().filter(Url::has_host)?;
        if self.extension.is_empty() {
            return None;
        }
        Some((self.extension.to_lowercase(), action, page))
    }
}
