//! Encodes and decodes tuples as the rows of a binary `COPY`. Going through the driver's row and
//! array types would double the time of a start-up or an import.

use stile_engine::{GrantTerms, Subject, SubjectSet, Terms, Time, Tuple};

use super::extra_column;

/// The columns of a grant, in the order of a row. Postgres sends each row as one message.
pub(super) const GRANT_COLUMNS: &str = "namespace, object, relation,
    subject_namespace, subject, subject_relation, issuer_namespace, issuer, issuer_relation,
    expires_at, extra";

/// The number of columns, not counting the keys.
const COLUMNS: i16 = 11;
/// The header of a binary `COPY`: the signature, no flags and no extension.
pub(super) const HEADER: &[u8] = b"PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0";
pub(super) const TRAILER: &[u8] = b"\xff\xff";
const NULL: i32 = -1;

#[derive(Debug, thiserror::Error)]
#[error("stile_tuples has a row that is no tuple: was the table altered by hand?")]
pub struct BadRow;

/// The fields of a row that have not been read yet.
struct Fields<'a>(&'a [u8]);

/// Parses one message of a `COPY` of [`GRANT_COLUMNS`]. Returns `None` for the trailer that ends the table.
pub(super) fn read(message: &[u8]) -> Result<Option<(Tuple<&str>, GrantTerms)>, BadRow> {
    let mut fields = match message.strip_prefix(HEADER).unwrap_or(message) {
        TRAILER => return Ok(None),
        row => Fields(row.strip_prefix(&COLUMNS.to_be_bytes()).ok_or(BadRow)?),
    };
    let mut required = || fields.text()?.ok_or(BadRow);
    let (namespace, object, relation) = (required()?, required()?, required()?);
    let tuple = Tuple { namespace, object, relation, subject: fields.subject()?.ok_or(BadRow)? };
    let issuer = fields.subject()?.map(|issuer| issuer.owned());
    let expires_at = fields.integer()?.map(Time);
    let (extra, condition) = extra_column::decode(fields.text()?).or(Err(BadRow))?;
    if !fields.0.is_empty() {
        return Err(BadRow);
    }
    Ok(Some((tuple, GrantTerms::new(Terms { issuer, expires_at, extra }, condition))))
}

/// Appends a row of the store, if it is keyed, the key and [`GRANT_COLUMNS`].
pub(super) fn write(
    rows: &mut Vec<u8>,
    store: Option<&[u8]>,
    key: &[u8],
    texts: [Option<&str>; 9],
    terms: &GrantTerms,
) -> serde_json::Result<()> {
    let end = terms.expires_at().map(|end| end.0.to_be_bytes());
    let extra = extra_column::encode(terms)?;
    let last = [end.as_ref().map(|it| it.as_slice()), extra.as_deref().map(str::as_bytes)];
    rows.extend((COLUMNS + 1 + i16::from(store.is_some())).to_be_bytes());
    let keys = store.into_iter().chain([key]).map(Some);
    for field in keys.chain(texts.map(|it| it.map(str::as_bytes))).chain(last) {
        rows.extend(field.map_or(NULL, |it| it.len() as i32).to_be_bytes());
        rows.extend(field.unwrap_or_default());
    }
    Ok(())
}

impl<'a> Fields<'a> {
    fn subject(&mut self) -> Result<Option<Subject<&'a str>>, BadRow> {
        match (self.text()?, self.text()?, self.text()?) {
            (None, id, None) => Ok(id.map(Subject::Id)),
            (Some(namespace), Some(object), Some(relation)) => {
                Ok(Some(Subject::Set(SubjectSet { namespace, object, relation })))
            }
            _ => Err(BadRow),
        }
    }

    fn text(&mut self) -> Result<Option<&'a str>, BadRow> {
        self.bytes()?.map(str::from_utf8).transpose().or(Err(BadRow))
    }

    fn integer(&mut self) -> Result<Option<i64>, BadRow> {
        self.bytes()?.map(|it| it.try_into().map(i64::from_be_bytes)).transpose().or(Err(BadRow))
    }

    fn bytes(&mut self) -> Result<Option<&'a [u8]>, BadRow> {
        let (length, rest) = self.0.split_first_chunk().ok_or(BadRow)?;
        self.0 = rest;
        match i32::from_be_bytes(*length) {
            NULL => Ok(None),
            length => self.0.split_off(..length as usize).map(Some).ok_or(BadRow),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(texts: [Option<&str>; 9]) -> Vec<u8> {
        let mut row = COLUMNS.to_be_bytes().to_vec();
        for text in texts.into_iter().chain([None, None]) {
            row.extend(text.map_or(NULL, |it| it.len() as i32).to_be_bytes());
            row.extend(text.unwrap_or_default().bytes());
        }
        row
    }

    fn issued_by([a, b, c]: [Option<&str>; 3]) -> Vec<u8> {
        row([Some("n"), Some("o"), Some("r"), None, Some("s"), None, a, b, c])
    }

    #[test]
    fn a_row_that_is_cut_short_or_runs_on_is_refused() {
        let whole = issued_by([None, Some("i"), None]);
        let (tuple, terms) = read(&whole).unwrap().unwrap();
        assert_eq!(
            (tuple.to_string(), terms.issuer().cloned()),
            ("n:o#r@s".into(), "i".parse().ok())
        );
        assert!((0..whole.len()).all(|end| read(whole.split_at(end).0).is_err()));
        assert!(read(&[&whole[..], &whole].concat()).is_err());
    }

    #[test]
    fn half_an_issuer_is_never_taken_for_none() {
        assert!(read(&issued_by([Some("User"), None, Some("")])).is_err());
    }
}
