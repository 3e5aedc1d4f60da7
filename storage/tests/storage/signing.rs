//! What needs no store: settings, keys, layouts and the shape of URLs.

use std::time::{Duration, SystemTime};

use stile_storage::{
    Addressing, Bucket, Credentials, Download, Key, KeyError, Layout, Lifetimes, MAX_FILE_BYTES,
    MAX_PUT_BYTES, Settings, SettingsError, TooLarge,
};

const MIB: u64 = 1 << 20;

pub fn settings() -> Settings {
    Settings {
        endpoint: "http://s3.example:9000".into(),
        public_endpoint: None,
        bucket: "files".into(),
        region: "auto".into(),
        addressing: Addressing::Path,
        credentials: Credentials {
            access_key_id: "id".into(),
            secret_access_key: "hush-secret".into(),
            session_token: Some("hush-token".into()),
        },
        lifetimes: Lifetimes::default(),
    }
}

fn download_url(bucket: &Bucket) -> String {
    let now = SystemTime::UNIX_EPOCH + Duration::from_secs(1_800_000_000);
    bucket.presign_download(&"a b".parse().unwrap(), &Download::attachment("n", "a/b"), now)
}

#[test]
fn a_url_names_the_public_endpoint_and_the_time_given() {
    let public_endpoint = Some("https://cdn.example".into());
    let by_path = Settings { public_endpoint, ..settings() };
    let by_host = Settings { addressing: Addressing::VirtualHost, ..by_path.clone() };
    let (by_path, by_host) = (Bucket::new(by_path).unwrap(), Bucket::new(by_host).unwrap());

    assert!(download_url(&by_path).starts_with("https://cdn.example/files/a%20b?"));
    assert!(download_url(&by_host).starts_with("https://files.cdn.example/a%20b?"));
    assert!(download_url(&by_host).contains("&X-Amz-Date=20270115T080000Z&X-Amz-Expires=60&"));
    assert_eq!(by_host.public_origin(), "https://files.cdn.example");
}

#[test]
fn a_bucket_signs_the_same_after_a_trip_through_json() {
    let bucket = Bucket::new(settings()).unwrap();
    let json = serde_json::to_string(&bucket).unwrap();
    assert_eq!(download_url(&serde_json::from_str(&json).unwrap()), download_url(&bucket));
    assert!(serde_json::from_str::<Bucket>(&json.replace("http:", "ftp:")).is_err());
}

#[test]
fn a_url_ends_with_its_key_wherever_it_is_signed() {
    let at = |seconds| SystemTime::UNIX_EPOCH + Duration::from_secs(seconds);
    let bucket = Bucket::new(settings()).unwrap().with_key_expiry(Some(at(1_800_000_007)));
    let json = serde_json::to_string(&bucket.with_copy_guard(true)).unwrap();
    let bucket: Bucket = serde_json::from_str(&json).unwrap();
    assert!(download_url(&bucket).contains("&X-Amz-Expires=7&"));
    assert!(bucket.can_sign(at(1_800_000_006)) && !bucket.can_sign(at(1_800_000_007)));
    assert!(bucket.has_copy_guard());
}

#[test]
fn r2_takes_less_in_one_put() {
    let endpoint = "https://account.eu.r2.cloudflarestorage.com".into();
    let r2 = Bucket::new(Settings { endpoint, ..settings() }).unwrap();
    assert_eq!(r2.max_put_bytes(), (5 << 30) - 5 * MIB);
}

#[test]
fn a_customers_host_at_amazon_is_not_amazon_s3() {
    for (host, is_known) in [
        ("s3.eu-west-3.amazonaws.com", true),
        ("s3-fips.us-east-1.amazonaws.com", true),
        ("account.r2.cloudflarestorage.com", true),
        ("s3-gateway-1.us-east-1.elb.amazonaws.com", false),
        ("ec2-192-0-2-1.compute-1.amazonaws.com", false),
        ("s3.example", false),
    ] {
        let bucket = Bucket::new(Settings { endpoint: format!("https://{host}"), ..settings() });
        assert_eq!(bucket.unwrap().is_amazon_or_r2(), is_known, "{host}");
    }
}

#[test]
fn debug_output_holds_no_secret() {
    let bucket = Bucket::new(settings()).unwrap();
    let put = bucket.presign_upload(&"key".parse().unwrap(), 1, SystemTime::now()).unwrap();
    let shown = format!("{bucket:?} {put:?}");
    assert!(!shown.contains("hush") && !shown.contains("Signature"), "{shown}");
}

#[test]
fn bad_settings_are_refused_by_name() {
    let refusal = |change: fn(&mut Settings)| {
        let mut settings = settings();
        change(&mut settings);
        Bucket::new(settings).unwrap_err()
    };
    assert_eq!(refusal(|it| it.endpoint = "s3:9000".into()), SettingsError::Endpoint("endpoint"));
    assert_eq!(
        refusal(|it| it.public_endpoint = Some("https://me:pw@s3.example".into())),
        SettingsError::Endpoint("public endpoint")
    );
    assert_eq!(refusal(|it| it.bucket = "..".into()), SettingsError::BucketName);
    assert_eq!(refusal(|it| it.region.clear()), SettingsError::Empty("region"));
    assert_eq!(refusal(|it| it.lifetimes.download_seconds = 0), SettingsError::Lifetime);
    assert_eq!(refusal(|it| it.lifetimes.upload_seconds = 604_801), SettingsError::Lifetime);
    let host_of_address = |it: &mut Settings| {
        (it.endpoint, it.addressing) = ("http://127.0.0.1".into(), Addressing::VirtualHost);
    };
    assert_eq!(refusal(host_of_address), SettingsError::VirtualHost);
}

#[test]
fn a_key_is_what_a_url_can_address() {
    assert_eq!("".parse::<Key>(), Err(KeyError::Empty));
    assert_eq!("é".repeat(513).parse::<Key>(), Err(KeyError::TooLong(1026)));
    for key in ["..", "../other/key", "a/./b", "a/.."] {
        assert_eq!(key.parse::<Key>(), Err(KeyError::DotSegment));
    }
    assert!(serde_json::from_str::<Key>("\"../key\"").is_err());
    assert_eq!(Key::fresh("v/", [1; 16]).unwrap().as_str(), format!("v/{}", "01".repeat(16)));
}

#[test]
fn parts_are_equal_within_the_limits_and_cover_the_file() {
    let boundaries = [1, 8 * MIB, 16 * MIB, 80_000 * MIB, 90_000 * MIB, MAX_FILE_BYTES - 1];
    for size in boundaries.into_iter().flat_map(|size| [size - 1, size, size + 1]) {
        let layout = Layout::of(size).unwrap();
        assert!((5 * MIB..=MAX_PUT_BYTES).contains(&layout.part_size()));
        assert!((1..=10_000).contains(&layout.part_count()));

        let mut end = 0;
        for part in layout.parts() {
            assert_eq!(part.range().start, end);
            assert!(part.size() == layout.part_size() || part.number() == layout.part_count());
            assert!(part.size() > 0 || size == 0);
            end = part.range().end;
        }
        assert_eq!(end, size);
        assert_eq!((layout.part(0), layout.part(layout.part_count() + 1)), (None, None));
    }
}

#[test]
fn sizes_past_what_s3_takes_are_refused() {
    let size = MAX_FILE_BYTES + 1;
    assert_eq!(Layout::of(size), Err(TooLarge { size, limit: 5 << 40 }));
    let (bucket, size) = (Bucket::new(settings()).unwrap(), MAX_PUT_BYTES + 1);
    let put = bucket.presign_upload(&"key".parse().unwrap(), size, SystemTime::now());
    assert_eq!(put, Err(TooLarge { size, limit: 5 << 30 }));
}

#[test]
fn a_name_comes_exactly_and_as_an_ascii_likeness() {
    assert_eq!(
        Download::attachment("Résumé \"1\".txt", "text/plain").content_disposition(),
        r#"attachment; filename="R_sum_ _1_.txt"; filename*=UTF-8''R%C3%A9sum%C3%A9%20%221%22.txt"#
    );
}

#[test]
fn only_types_that_cannot_run_script_are_shown_inline() {
    let shown = |kind| Download::inline("n", kind).map(|it| it.content_type().to_owned());
    for kind in ["text/html", "image/svg+xml", "text/xml", "application/pdf", "image/png,text/html"]
    {
        assert_eq!(shown(kind), None, "{kind}");
    }
    assert_eq!(shown("IMAGE/PNG; a=b, text/html").unwrap(), "image/png");
    assert_eq!(shown("video/mp4+xml"), None);
    assert_eq!(shown("audio/x-m4a").unwrap(), "audio/mp4");
    assert_eq!(shown("text/plain").unwrap(), "text/plain; charset=utf-8");
}

#[test]
fn a_malformed_type_becomes_plain_bytes() {
    for kind in ["", "text", "text/", "text/plain\r\nx: y", "tëxt/plain"] {
        assert_eq!(Download::attachment("n", kind).content_type(), "application/octet-stream");
    }
}

#[test]
fn a_name_is_cut_only_as_far_as_its_url_needs() {
    let presign = |name: &str, token_bytes: usize| {
        let mut settings = settings();
        settings.credentials.session_token = Some("t".repeat(token_bytes));
        let (bucket, download) = (Bucket::new(settings).unwrap(), Download::attachment(name, ""));
        let url = bucket.presign_download(&"a".parse().unwrap(), &download, SystemTime::now());
        let decode = |text: &str| {
            percent_encoding::percent_decode_str(text).decode_utf8().unwrap().into_owned()
        };
        let query = decode(&url);
        let (_, rest) = query.split_once("UTF-8''").unwrap();
        (decode(rest.split('&').next().unwrap()), url.len())
    };

    for name in ["a".repeat(255), "é".repeat(200), "報".repeat(150)] {
        assert_eq!(presign(&name, 1).0, name);
    }
    for (character, token_bytes) in [("報", 1), ("🗂", 1), ("報", 1500), ("%", 1500)] {
        let (name, url_bytes) = presign(&(character.repeat(251) + ".pdf"), token_bytes);
        assert_eq!(name.trim_start_matches(character), "….pdf");
        assert!((2900..=3072).contains(&url_bytes), "{character}: {url_bytes}");
    }
    // No cut would bring this one within the bound.
    assert_eq!(presign(&"報".repeat(50), 3000).0, "報".repeat(50));
}
