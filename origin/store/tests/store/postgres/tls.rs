//! Postgres with TLS, and CAs that are right and wrong.

use rcgen::{
    BasicConstraints, CertificateParams, CertificateRevocationListParams, CertifiedIssuer, DnType,
    IsCa, KeyIdMethod, KeyPair, RevokedCertParams, date_time_ymd,
};
use stile_testing::shell::Shell;
use stile_testing::{Setup, eventually};

use super::server::Postgres;

const NAME: &str = "db.test";
const SERIAL: u64 = 7;
const UNTRUSTED: &str = "not trusted by `sslrootcert`";
/// Nobody gets in without TLS, and the role `app` needs a certificate.
const ACCESS: &str = "local all all trust
hostssl all app 127.0.0.1/32 cert
hostssl all stile 127.0.0.1/32 trust
";

type Authority = CertifiedIssuer<'static, KeyPair>;

fn named(name: &str) -> CertificateParams {
    let mut params = CertificateParams::new([name.to_owned()]).unwrap();
    params.distinguished_name.push(DnType::CommonName, name);
    params
}

fn authority(name: &str) -> Authority {
    let mut params = named(name);
    params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    Authority::self_signed(params, KeyPair::generate().unwrap()).unwrap()
}

/// A certificate and its key.
fn issue(authority: &Authority, name: &str) -> (String, String) {
    let (mut params, key) = (named(name), KeyPair::generate().unwrap());
    params.serial_number = Some(SERIAL.into());
    (params.signed_by(&key, authority).unwrap().pem(), key.serialize_pem())
}

fn revocation(authority: &Authority, serial: u64) -> String {
    let revoked = RevokedCertParams {
        serial_number: serial.into(),
        revocation_time: date_time_ymd(2020, 1, 1),
        reason_code: None,
        invalidity_date: None,
    };
    let list = CertificateRevocationListParams {
        this_update: date_time_ymd(2020, 1, 1),
        next_update: date_time_ymd(4000, 1, 1),
        crl_number: 1.into(),
        issuing_distribution_point: None,
        revoked_certs: vec![revoked],
        key_identifier_method: KeyIdMethod::Sha256,
    };
    list.signed_by(authority).unwrap().pem().unwrap()
}

/// Starts it with this certificate and key, and gives a URL to which a query can be added.
async fn serve(postgres: &mut Postgres, (certificate, key): (String, String)) -> String {
    postgres.home.write("data/server.crt", certificate);
    postgres.home.write("data/server.key", key);
    let port = postgres.start_on_port(&["-l", "--ssl_ca_file=clients.crt"]).await;
    format!("postgres://stile@{NAME}:{port}/postgres?hostaddr=127.0.0.1")
}

// One story, since each new cluster costs seconds.
#[tokio::test]
async fn a_server_is_verified_against_the_named_file_and_nothing_else() {
    let (right, wrong) = (authority("right.test"), authority("wrong.test"));
    let mut postgres = Postgres::new().await;
    postgres.home.write("data/pg_hba.conf", ACCESS);
    postgres.home.write("data/clients.crt", right.pem());
    let url = serve(&mut postgres, issue(&right, NAME)).await;
    postgres.run("CREATE ROLE app LOGIN").await;
    let (client, client_key) = issue(&right, "app");
    let shell = Shell::new()
        .file("right.pem", right.pem())
        .file("wrong.pem", wrong.pem())
        .file(
            "saved.pem",
            format!("\u{feff}{}\n{}", right.pem(), wrong.pem()).replace('\n', "\r\n"),
        )
        .file("revoked.crl", revocation(&right, SERIAL))
        .file("others.crl", revocation(&right, SERIAL + 1))
        .file("client.pem", client)
        .file("client.key", client_key)
        // The system trusts the server's CA, as it does a public one.
        .env("SSL_CERT_FILE", "right.pem");
    let with = async |query: &str| shell.connect(&format!("{url}&{query}")).await;

    for mode in ["allow", "prefer", "require", "verify-ca", "verify-full"] {
        with(&format!("sslmode={mode}")).await.ok();
        with(&format!("sslmode={mode}&sslrootcert=right.pem")).await.ok();
        with(&format!("sslmode={mode}&sslrootcert=wrong.pem")).await.fails(UNTRUSTED);
    }
    with("sslmode=require&sslnegotiation=direct&sslrootcert=saved.pem").await.ok();
    with("sslmode=require&sslrootcert=client.key").await.fails("`sslrootcert` is not a PEM");
    with("sslmode=require&sslrootcert=right.pem&sslcrl=others.crl").await.ok();
    with("sslmode=require&sslrootcert=right.pem&sslcrl=revoked.crl").await.fails("Revoked");

    with("host=other.test&sslmode=verify-ca&sslrootcert=right.pem").await.ok();
    with("sslrootcert=system").await.ok();
    for trust in
        ["sslmode=verify-full&sslrootcert=right.pem", "sslrootcert=system", "sslmode=verify-ca"]
    {
        with(&format!("host=other.test&{trust}")).await.fails("not valid for name");
    }
    let strange_system = shell.clone().env("SSL_CERT_FILE", "wrong.pem");
    strange_system.env("PGSSLROOTCERT", "system").connect(&url).await.fails("UnknownIssuer");

    with("user=app&sslmode=require").await.fails("client certificate");
    for trust in ["sslmode=require", "sslmode=verify-full&sslrootcert=right.pem"] {
        with(&format!("user=app&sslcert=client.pem&sslkey=client.key&{trust}")).await.ok();
    }

    let required = format!("{url}&sslmode=require");
    shell.clone().env("PGSSLROOTCERT", "wrong.pem").connect(&required).await.fails(UNTRUSTED);
    Shell::new()
        .file(".postgresql/root.crt", wrong.pem())
        .connect(&required)
        .await
        .fails(UNTRUSTED);

    // Self-signed and marked as a CA, as `openssl req -x509` makes one.
    postgres.crash();
    let own = authority(NAME);
    let url = serve(&mut postgres, (own.pem(), own.key().serialize_pem())).await;
    let url = format!("{url}&sslmode=verify-full&sslrootcert=ca.pem");
    Shell::new().file("ca.pem", authority(NAME).pem()).connect(&url).await.fails(UNTRUSTED);
    let shell = Shell::new().file("ca.pem", own.pem());
    shell.connect(&format!("{url}&host=other.test")).await.fails("not valid for name");

    // More than a buffer goes each way, and commits are listened for.
    let setup = Setup::on(&url).file("ca.pem", own.pem());
    let tuples = (0..3000).map(|number| format!("Doc:{number}#viewers@ines"));
    setup.start().await.patch(tuples).await.revision();
    let server = setup.start().await;
    assert!(server.check("Doc:2999#view@ines").await.allowed());
    let listens = "SELECT count(*) > 0 FROM pg_stat_activity WHERE starts_with(query, 'LISTEN')";
    eventually("it listens", async || postgres.holds(listens).await).await;
}
