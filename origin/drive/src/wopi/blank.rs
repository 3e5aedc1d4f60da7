//! Creates blank documents, spreadsheets and presentations, each the smallest package that
//! OpenDocument 1.3 allows.

use std::io::{self, Write as _};

use axum::body::Bytes;
use futures_util::stream;
use rawzip::{DataDescriptorOutput, ZipArchiveWriter};
use serde::Deserialize;
use stile_service::At;
use utoipa::ToSchema;

use crate::Drive;
use crate::access::{Caller, Write};
use crate::error::{DriveError, Result};
use crate::files::{Version, VersionKind};
use crate::items::{ItemView, ParentFolder};
use crate::metadata::{Kind, Name};
use crate::types::ItemId;

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
const NAMESPACES: [(&str, &str); 8] = [
    ("office", "office"),
    ("style", "style"),
    ("text", "text"),
    ("table", "table"),
    ("draw", "drawing"),
    ("presentation", "presentation"),
    ("fo", "xsl-fo-compatible"),
    ("svg", "svg-compatible"),
];

const SHEET: &str = r#"<table:table table:name="Sheet1">
<table:table-column/><table:table-row><table:table-cell/></table:table-row>
</table:table>"#;

/// The first slide. Its frames are placeholders, which the editor fills with a prompt in the user's
/// language.
const SLIDE: &str = r#"<draw:page draw:master-page-name="Default">
<draw:frame presentation:style-name="Default-title" presentation:class="title"
 presentation:placeholder="true" svg:x="1.4cm" svg:y="3.5cm" svg:width="25.2cm" svg:height="3.5cm">
<draw:text-box/></draw:frame>
<draw:frame presentation:style-name="Default-subtitle" presentation:class="subtitle"
 presentation:placeholder="true" svg:x="1.4cm" svg:y="7.5cm" svg:width="25.2cm" svg:height="4cm">
<draw:text-box/></draw:frame>
</draw:page>"#;

/// The styles for 16:9 slides. Documents and spreadsheets take the editor's own page size and
/// styles.
const SLIDE_MASTER: &str = r#"<office:styles>
<style:style style:name="Default-title" style:family="presentation">
<style:graphic-properties draw:stroke="none" draw:fill="none" draw:textarea-vertical-align="middle"/>
<style:paragraph-properties fo:text-align="center"/><style:text-properties fo:font-size="44pt"/>
</style:style>
<style:style style:name="Default-subtitle" style:family="presentation">
<style:graphic-properties draw:stroke="none" draw:fill="none"/>
<style:paragraph-properties fo:text-align="center"/><style:text-properties fo:font-size="28pt"/>
</style:style>
</office:styles>
<office:automatic-styles><style:page-layout style:name="Wide">
<style:page-layout-properties fo:page-width="28cm" fo:page-height="15.75cm" fo:margin="0cm"
 style:print-orientation="landscape"/>
</style:page-layout></office:automatic-styles>
<office:master-styles>
<style:master-page style:name="Default" style:page-layout-name="Wide"/>
</office:master-styles>"#;

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewDocument {
    parent: ItemId,
    kind: DocumentKind,
    /// It gets the kind's extension if it lacks that, and a number if it is taken.
    name: String,
}

#[derive(Clone, Copy, Debug, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum DocumentKind {
    Document,
    Spreadsheet,
    Presentation,
}

struct Blank {
    extension: &'static str,
    /// Names both the media type and the body's element.
    class: &'static str,
    body: &'static str,
    styles: &'static str,
}

impl Drive {
    pub(super) async fn create_document(
        &self,
        caller: &Caller,
        NewDocument { parent, kind, name }: NewDocument,
    ) -> Result<At<ItemView>> {
        let blank = Blank::of(kind);
        let mut name = Name::new(&name)?;
        if name.extension() != blank.extension {
            name = Name::new(&format!("{}.{}", name.as_str(), blank.extension))?;
        }
        name.require_within(self.limits.name_chars)?;
        self.ask(caller, |guard| guard.precheck::<Write>(parent)).await?;

        let bytes = blank.package().map_err(|_| DriveError::Internal("cannot write a zip"))?;
        let size = Some(bytes.len() as u64);
        let blob = self.receive(size, stream::iter([io::Result::Ok(Bytes::from(bytes))])).await?;

        let mut tx = self.begin(caller).await?;
        let mut scope = tx.scope();
        let folder = scope.authorize(parent)?;
        let parent = ParentFolder::open(&mut scope, &folder).await?;
        let name = parent.free_name(&mut scope, &name, Kind::File).await?;
        let version = Version::claim(&mut scope, blob, blank.media_type(), VersionKind::Save);
        let file = version.await?.create(&mut scope, &parent, &name).await?;
        self.item_after(caller, file, tx.commit().await?).await
    }
}

impl Blank {
    fn of(kind: DocumentKind) -> Self {
        let (extension, class, body, styles) = match kind {
            DocumentKind::Document => ("odt", "text", "<text:p/>", ""),
            DocumentKind::Spreadsheet => ("ods", "spreadsheet", SHEET, ""),
            DocumentKind::Presentation => ("odp", "presentation", SLIDE, SLIDE_MASTER),
        };
        Self { extension, class, body, styles }
    }

    fn media_type(&self) -> String {
        format!("application/vnd.oasis.opendocument.{}", self.class)
    }

    fn package(&self) -> Result<Vec<u8>, rawzip::Error> {
        let Self { class, body, styles, .. } = self;
        let body = format!("<office:body><office:{class}>{body}</office:{class}></office:body>");
        let mut archive = ZipArchiveWriter::new(Vec::new());
        // OpenDocument requires `mimetype` first, uncompressed and with no extra field, so that it
        // is at a fixed offset.
        for (path, text) in [
            ("mimetype", self.media_type()),
            ("content.xml", part("document-content", &body)),
            ("styles.xml", part("document-styles", styles)),
            ("META-INF/manifest.xml", self.manifest()),
        ] {
            let (mut entry, _) = archive.new_file(path).start()?;
            entry.write_all(text.as_bytes())?;
            let checksum = crc32fast::hash(text.as_bytes());
            entry.finish(DataDescriptorOutput::new(checksum, text.len() as u64))?;
        }
        archive.finish()
    }

    fn manifest(&self) -> String {
        let media_type = self.media_type();
        format!(
            r#"{DECLARATION}
<manifest:manifest xmlns:manifest="urn:oasis:names:tc:opendocument:xmlns:manifest:1.0"
 manifest:version="1.3">
<manifest:file-entry manifest:full-path="/" manifest:version="1.3" manifest:media-type="{media_type}"/>
<manifest:file-entry manifest:full-path="content.xml" manifest:media-type="text/xml"/>
<manifest:file-entry manifest:full-path="styles.xml" manifest:media-type="text/xml"/>
</manifest:manifest>"#
        )
    }
}

fn part(root: &str, inside: &str) -> String {
    let namespaces = NAMESPACES.map(|(prefix, name)| {
        format!(r#"xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0""#)
    });
    let attributes = format!(r#"{} office:version="1.3""#, namespaces.join(" "));
    format!("{DECLARATION}\n<office:{root} {attributes}>{inside}</office:{root}>")
}
