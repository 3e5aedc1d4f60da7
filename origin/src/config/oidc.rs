//! The OpenID Connect provider that users may sign in through.

use stile_drive::OidcSettings;

use crate::environment::variable;

#[derive(Clone, Debug, clap::Args)]
pub struct OidcFlags {
    /// The provider, exactly as its tokens name it; its secret is read from STILE_OIDC_CLIENT_SECRET
    #[arg(long, value_name = "URL", env = "STILE_OIDC_ISSUER")]
    #[arg(requires = "oidc_client_id", conflicts_with = "kratos_url")]
    oidc_issuer: Option<String>,
    /// What the provider calls this drive
    #[arg(long, value_name = "ID", env = "STILE_OIDC_CLIENT_ID", requires = "oidc_issuer")]
    oidc_client_id: Option<String>,
    /// What the sign-in button calls the provider
    #[arg(long, value_name = "NAME", env = "STILE_OIDC_NAME", default_value = "single sign-on")]
    oidc_name: String,
    /// A scope to ask for, beside openid, email and profile
    #[arg(long, value_name = "SCOPE", env = "STILE_OIDC_SCOPE", value_delimiter = ',')]
    #[arg(requires = "oidc_issuer")]
    oidc_scope: Vec<String>,
    /// The claim that lists a user's groups, which are then kept in step at each sign-in
    #[arg(long, value_name = "CLAIM", env = "STILE_OIDC_GROUPS_CLAIM", requires = "oidc_issuer")]
    oidc_groups_claim: Option<String>,
    /// Let an address that the provider has verified sign in to the account that has it
    #[arg(long, env = "STILE_OIDC_LINK_BY_EMAIL")]
    oidc_link_by_email: bool,
    /// Take no passwords
    #[arg(long, env = "STILE_OIDC_ONLY")]
    oidc_only: bool,
}

impl OidcFlags {
    pub(super) fn resolve(self) -> anyhow::Result<Option<OidcSettings>> {
        let Some((issuer, client_id)) = self.oidc_issuer.zip(self.oidc_client_id) else {
            anyhow::ensure!(!self.oidc_only, "--oidc-only needs --oidc-issuer");
            return Ok(None);
        };
        let secret = variable("STILE_OIDC_CLIENT_SECRET");
        let usual = ["openid", "email", "profile"].map(String::from);
        Ok(Some(OidcSettings {
            issuer,
            client_id,
            client_secret: secret.map(|it| it.to_string_lossy().trim().to_owned().into()),
            name: self.oidc_name,
            scopes: [&usual, self.oidc_scope.as_slice()].concat().join(" "),
            groups_claim: self.oidc_groups_claim,
            links_by_email: self.oidc_link_by_email,
            replaces_passwords: self.oidc_only,
        }))
    }
}
