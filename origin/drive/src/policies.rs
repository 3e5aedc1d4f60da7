//! What an operator lets users do by themselves. Each is a flag of `stile up`.

#[derive(Clone, Copy, Debug, clap::Args)]
pub struct Policies {
    /// Who may invite
    #[arg(long, value_name = "WHO", env = "STILE_INVITATIONS", default_value = "everybody")]
    pub invitations: Inviters,
    /// Whether a new owner must first accept an item; one who has a quota always must
    #[arg(long, value_name = "HOW", env = "STILE_TRANSFERS", default_value = "immediate")]
    pub transfers: Transfers,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq, clap::ValueEnum)]
pub enum Inviters {
    Everybody,
    Administrators,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq, clap::ValueEnum)]
pub enum Transfers {
    Immediate,
    Offered,
}
