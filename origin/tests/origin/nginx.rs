//! Behind an nginx that nobody has tuned.

use percent_encoding::percent_decode_str;
use stile_testing::drive::Drive;
use stile_testing::edge::with_edge;
use stile_testing::nginx::Nginx;
use stile_testing::{Call, Setup};

async fn read_until(events: &mut reqwest::Response, text: &str) {
    let mut read = String::new();
    while !read.contains(text) {
        read += str::from_utf8(&events.chunk().await.unwrap().unwrap()).unwrap();
    }
}

#[tokio::test]
async fn each_event_of_the_watch_comes_through_by_itself() {
    let server = with_edge(Setup::memory()).start().await;
    for port in ["read", "edge"] {
        let nginx = Nginx::before(&server.url(port)).await;
        let watch = Call::new("GET", &format!("{}/relation-tuples/watch", nginx.url));
        let mut events = watch.open().await;
        assert_eq!(events.headers()["cache-control"], "no-store");
        read_until(&mut events, "event: ready").await;

        let revision = server.put(&format!("Doc:{port}#viewers@ines")).await.revision();
        read_until(&mut events, &format!("id: {revision}")).await;
    }
}

#[tokio::test]
async fn a_file_with_the_longest_name_downloads() {
    let mut content = Nginx::reserve().await;
    let drive = Drive::behind_edge(&["--s3-public-url", &content.url]).await;
    let s3_port = std::fs::read_to_string(drive.setup.path("data/files.port")).unwrap();
    content.start(&format!("http://127.0.0.1:{s3_port}")).await;
    let ada = drive.user("ada").await;

    for port in ["origin", "drive"] {
        let nginx = Nginx::before(&drive.server.url(port)).await;
        let ada = ada.at(&nginx.url);
        let folder = ada.folder(&ada.home, port).await;
        // The second takes four bytes in UTF-8.
        for (character, count, extension) in [("報", 255, ""), ("𠮷", 251, ".txt")] {
            let file = ada.upload(&folder, &(character.repeat(count) + extension), "plan").await;

            let download = Call::new("GET", &ada.download_url(&file).await).await;
            assert_eq!((download.status, download.text.as_str()), (200, "plan"));
            let disposition = download.header("content-disposition").unwrap();
            let (_, name) = disposition.split_once("UTF-8''").unwrap();
            let name = percent_decode_str(name).decode_utf8().unwrap();
            assert_eq!(name.trim_start_matches(character), format!("…{extension}"));
            assert!(name.chars().count() > 100, "{name}");
        }
    }
}
