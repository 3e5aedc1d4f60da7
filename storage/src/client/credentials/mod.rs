//! Finds the bucket's access key where AWS's own tools look for it.
//!
//! The first source that is set up is the only one ever asked. Its failure is an error: falling back
//! on a later source would act under another identity, such as the machine's for a container's.

mod platform;

use std::fmt;
use std::time::SystemTime;

use backon::Retryable as _;
use reqsign_aws_v4::{
    AssumeRoleWithWebIdentityCredentialProvider, Credential, DefaultCredentialProvider,
    ECSCredentialProvider, EnvCredentialProvider, IMDSv2CredentialProvider,
    ProcessCredentialProvider,
};
use reqsign_core::{Context, ProvideCredentialDyn};
use url::Url;

use super::Limits;
use crate::{Credentials, host};

type Provider = Box<dyn ProvideCredentialDyn<Credential = Credential>>;
type Variables = &'static [&'static str];

/// Where access keys come from. It displays as a phrase, such as "the container's role".
pub struct CredentialSource {
    name: &'static str,
    provider: Provider,
    context: Context,
}

/// An access key, as its source gave it.
#[derive(Clone, Debug)]
pub struct IssuedKey {
    /// The access key.
    pub credentials: Credentials,
    /// When the access key expires, if the source says.
    pub expiry: Option<SystemTime>,
}

/// Why a source that is set up gave no key.
#[derive(Debug, thiserror::Error)]
#[error("cannot get an S3 key from {name}")]
pub struct CredentialError {
    name: &'static str,
    source: reqsign_core::Error,
}

impl CredentialSource {
    /// The source for the store at `endpoint`, with its first key. `None` if none is set up.
    pub async fn find(endpoint: &str) -> Result<Option<(Self, IssuedKey)>, CredentialError> {
        let context = platform::context();
        for (name, provider, variables) in chain(endpoint, &context) {
            let source = Self { name, provider, context: context.clone() };
            if let Some(key) = source.ask().await? {
                return Ok(Some((source, key)));
            }
            // `/dev/null` is the usual way to turn a file off.
            let is_set = |name: &&str| context.env_var(name).is_some_and(|it| it != "/dev/null");
            if let Some(variable) = variables.iter().copied().find(is_set) {
                let cause = format!("{variable} is set, but leads to no whole key");
                return Err(source.failure(reqsign_core::Error::config_invalid(cause)));
            }
        }
        Ok(None)
    }

    /// The source's current access key, which may be the same as last time.
    pub async fn fetch(&self) -> Result<IssuedKey, CredentialError> {
        let gone = || self.failure(reqsign_core::Error::config_invalid("it has none any more"));
        self.ask().await?.ok_or_else(gone)
    }

    async fn ask(&self) -> Result<Option<IssuedKey>, CredentialError> {
        let found = (|| self.provider.provide_credential_dyn(&self.context))
            .retry(Limits { attempts: 3, ..Limits::default() }.backoff())
            .when(reqsign_core::Error::is_retryable)
            .await;
        Ok(found.map_err(|error| self.failure(error))?.map(IssuedKey::from))
    }

    fn failure(&self, source: reqsign_core::Error) -> CredentialError {
        CredentialError { name: self.name, source }
    }
}

/// The sources in the order in which they are tried. Each has the environment variables that select
/// it: if one is set and the source gives no key, the search fails.
fn chain(endpoint: &str, context: &Context) -> Vec<(&'static str, Provider, Variables)> {
    // With the other providers off, this one reads a profile's key, or follows its role or its
    // single sign-on.
    let profile = DefaultCredentialProvider::builder().no_env().no_web_identity();
    let profile = profile.no_process().no_ecs().no_imds().build();
    let mut chain: Vec<(_, Provider, Variables)> = vec![
        (
            "the environment",
            Box::new(EnvCredentialProvider::new()),
            &["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"],
        ),
        // A profile can also give its key by `credential_process`, so its variables stand with that
        // later source.
        ("the AWS profile", Box::new(profile), &[]),
        (
            "the AWS profile or its credential_process",
            Box::new(ProcessCredentialProvider::new()),
            &["AWS_PROFILE", "AWS_SHARED_CREDENTIALS_FILE"],
        ),
        (
            "the web identity",
            Box::new(AssumeRoleWithWebIdentityCredentialProvider::new()),
            &["AWS_ROLE_ARN", "AWS_WEB_IDENTITY_TOKEN_FILE"],
        ),
        ("the container's role", Box::new(ECSCredentialProvider::new()), &[]),
    ];
    // The instance's role needs no setting, so it is tried only for Amazon S3 or a configured
    // metadata service. Otherwise a forgotten setting would send the role's credentials to another
    // store.
    let is_amazon = Url::parse(endpoint).is_ok_and(|url| host::is_amazon(&url));
    if is_amazon || context.env_var("AWS_EC2_METADATA_SERVICE_ENDPOINT").is_some() {
        chain.push(("the instance's role", Box::new(IMDSv2CredentialProvider::new()), &[]));
    }
    chain
}

impl From<Credential> for IssuedKey {
    fn from(credential: Credential) -> Self {
        let Credential { access_key_id, secret_access_key, session_token, expires_in } = credential;
        Self {
            credentials: Credentials { access_key_id, secret_access_key, session_token },
            expiry: expires_in.map(|time| time.as_system_time()),
        }
    }
}

impl fmt::Display for CredentialSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// Leaves the context out, since it holds the whole environment.
impl fmt::Debug for CredentialSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CredentialSource").field("name", &self.name).finish_non_exhaustive()
    }
}
