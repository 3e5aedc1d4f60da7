//! An end user: the subject, contextual tuples and context that a verified token gives.

use std::borrow::Cow;
use std::net::IpAddr;
use std::ops::Range;

use jiff::Timestamp;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde::Deserialize;
use serde_json::{Map, Value};
use stile_engine::{Context, Subject, SubjectSet, Time, Tuple};
use stile_wire::{Check, Circumstances, Grant, Limits};

use crate::settings::Source;
use crate::{Identity, Settings, Token, TokenFault, TupleTemplate};

/// How far an issuer's clock may be ahead. An expiry has no such allowance.
const CLOCK_SKEW_MS: i64 = 30_000;
const ESCAPED_IN_HEADER: &AsciiSet = &CONTROLS.add(b' ').add(b'%').add(b'#');

type Claims = Map<String, Value>;

#[derive(Debug)]
pub struct User {
    pub subject: Subject,
    /// All that does not change from one request to the next.
    circumstances: Circumstances,
    /// The names in the context of `$now`, and of `$client_ip`.
    now: Vec<String>,
    client_ip: Vec<String>,
    /// When the token is valid. `None` for a visitor, who has none.
    validity: Option<Range<Time>>,
}

impl Settings {
    /// The user of a token whose signature has been verified. Ask [`User::require_valid`] for each use.
    pub fn user(&self, token: &Token<'_>, limits: &Limits) -> Result<User, TokenFault> {
        let (identity, claims) =
            (self.identity.get(token.identity).ok_or(TokenFault::Issuer)?, &token.claims);
        let audiences = match claims.get("aud") {
            Some(Value::Array(audiences)) => audiences.as_slice(),
            audience => audience.map(std::slice::from_ref).unwrap_or_default(),
        };
        if !audiences.iter().any(|it| identity.audience.iter().any(|own| it == own)) {
            return Err(TokenFault::Audience);
        }
        let time = |name: &str| {
            let seconds = claims.get(name).and_then(Value::as_f64);
            seconds.map(|it| (it * 1000.0) as i64).ok_or_else(|| unusable(name))
        };
        let start = if claims.contains_key("nbf") { time("nbf")? } else { i64::MIN };
        let validity = Some(Time(start.saturating_sub(CLOCK_SKEW_MS))..Time(time("exp")?));

        let ids =
            identity.subject.names().filter_map(|name| Some((name, id(claim(claims, name)?)?)));
        let ids = Vec::from_iter(ids);
        let subject = identity
            .subject
            .fill(&|name: &str| ids.iter().find(|it| it.0 == name).map(|it| &*it.1));
        let mut user =
            User { validity, ..User::new(subject.map_err(unusable)?, identity, claims)? };
        for template in &identity.tuples {
            add_tuples(template, claims, &mut user.circumstances.contextual_tuples)?;
        }
        limits
            .admit_issuer(&user.subject)
            .and(user.circumstances.admit(limits))
            .map_err(TokenFault::TooLarge)?;
        Ok(user)
    }

    /// The user of a request with no token, if the settings have one. Their context is what the first
    /// identity gives without claims.
    pub fn visitor(&self) -> Option<User> {
        let subject = self.anonymous.as_ref()?.fill(&|_: &str| None).ok()?;
        User::new(subject, self.identity.first()?, &Claims::new()).ok()
    }
}

impl User {
    fn new(subject: Subject, identity: &Identity, claims: &Claims) -> Result<Self, TokenFault> {
        let (mut fixed, mut now, mut client_ip) = (Claims::new(), Vec::new(), Vec::new());
        for (name, value) in &identity.context {
            match Source::of(value).map_err(|_| unusable(name))? {
                Source::Fixed(value) => drop(fixed.insert(name.clone(), value.clone())),
                // A condition that needs a missing value is undecided, which allows nothing.
                Source::Claim(path) => {
                    fixed.extend(claim(claims, path).map(|it| (name.clone(), it.clone())))
                }
                Source::Now => now.push(name.clone()),
                Source::ClientIp => client_ip.push(name.clone()),
            }
        }
        let context =
            Context::deserialize(Value::Object(fixed)).map_err(|_| unusable("context"))?;
        let circumstances = Circumstances { context, ..Circumstances::default() };
        Ok(Self { subject, circumstances, now, client_ip, validity: None })
    }

    pub fn has_token(&self) -> bool {
        self.validity.is_some()
    }

    pub fn expiry(&self) -> Option<Time> {
        self.validity.as_ref().map(|it| it.end)
    }

    pub fn require_valid(&self, now: Time) -> Result<(), TokenFault> {
        match &self.validity {
            Some(validity) if now >= validity.end => Err(TokenFault::Expired),
            Some(validity) if now < validity.start => Err(TokenFault::Early),
            _ => Ok(()),
        }
    }

    /// What goes with each of the user's questions. `client_ip` is called only if the context has it.
    pub fn circumstances(
        &self,
        now: Time,
        client_ip: impl FnOnce() -> Option<IpAddr>,
    ) -> Circumstances {
        let mut circumstances = self.circumstances.clone();
        let address = (!self.client_ip.is_empty()).then(client_ip).flatten();
        let time = Timestamp::from_millisecond(now.0).ok();
        let addresses = self.client_ip.iter().filter_map(|name| Some((name, address?.to_string())));
        let times = self.now.iter().filter_map(|name| Some((name, time?.to_string())));
        for (name, value) in addresses.chain(times) {
            circumstances.context = circumstances.context.with(name, value);
        }
        circumstances
    }

    /// The check of whether the user is in `set`.
    pub fn check<'a>(&'a self, set: &'a SubjectSet) -> Check<Cow<'a, str>> {
        let borrow = |set: &'a SubjectSet| SubjectSet {
            namespace: Cow::from(&set.namespace),
            object: Cow::from(&set.object),
            relation: Cow::from(&set.relation),
        };
        let subject = match &self.subject {
            Subject::Id(id) => Subject::Id(id.into()),
            Subject::Set(own) => Subject::Set(borrow(own)),
        };
        Check { tuple: Tuple::new(borrow(set), subject), circumstances: Circumstances::default() }
    }

    /// About the memory that it takes.
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.circumstances.bytes()
    }

    /// The value of `Stile-Subject`. It is never empty, since some proxies would then pass on the
    /// client's own.
    pub fn header(user: Option<&Self>) -> String {
        let escaped = |id| utf8_percent_encode(id, ESCAPED_IN_HEADER);
        match user.map(|it| &it.subject) {
            None => "-".into(),
            // Neither may a plain id pass for nobody, or for an object.
            Some(Subject::Id(id)) if id == "-" => "%2D".into(),
            Some(Subject::Id(id)) => escaped(id).to_string().replace(':', "%3A"),
            Some(Subject::Set(SubjectSet { namespace, object, relation })) => {
                let mark = if relation.is_empty() { "" } else { "#" };
                format!("{}:{}{mark}{}", escaped(namespace), escaped(object), escaped(relation))
            }
        }
    }
}

/// Adds a tuple for each value of the claims in `template`, and none if the token lacks one of them.
/// A value that is there but is no id is refused, because the tuple may be a ban.
fn add_tuples(
    template: &TupleTemplate,
    claims: &Claims,
    tuples: &mut Vec<Grant>,
) -> Result<(), TokenFault> {
    let mut rows = vec![Vec::<(&str, Cow<'_, str>)>::new()];
    for name in template.names() {
        if rows.iter().flatten().any(|it| it.0 == name) {
            continue;
        }
        let values = match claim(claims, name) {
            None => return Ok(()),
            Some(Value::Array(values)) => values.as_slice(),
            Some(value) => std::slice::from_ref(value),
        };
        Limits::admit_contextual_tuples(tuples.len() + rows.len() * values.len())
            .map_err(TokenFault::TooLarge)?;
        let ids =
            values.iter().map(id).collect::<Option<Vec<_>>>().ok_or_else(|| unusable(name))?;
        let extended = rows
            .iter()
            .flat_map(|row| ids.iter().map(|id| [row.as_slice(), &[(name, id.clone())]].concat()));
        rows = extended.collect();
    }
    for row in &rows {
        let values = |name: &str| row.iter().find(|it| it.0 == name).map(|it| &*it.1);
        tuples.push(template.fill(&values).map_err(unusable)?.into());
    }
    Ok(())
}

/// The claim of this very name, or else the one that its dots lead to. Null counts as missing.
fn claim<'a>(claims: &'a Claims, name: &str) -> Option<&'a Value> {
    let nested = || {
        let (outer, inner) = name.split_once('.')?;
        inner.split('.').try_fold(claims.get(outer)?, |value, name| value.get(name))
    };
    claims.get(name).or_else(nested).filter(|value| !value.is_null())
}

fn id(value: &Value) -> Option<Cow<'_, str>> {
    match value {
        Value::String(text) => Some(text.into()),
        Value::Number(number) if !number.is_f64() => Some(number.to_string().into()),
        _ => None,
    }
}

fn unusable(claim: &str) -> TokenFault {
    TokenFault::Claim(claim.into())
}
